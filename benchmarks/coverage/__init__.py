"""Coverage studies: the three of Zheng and Cadigan's paper, and some beyond it."""
