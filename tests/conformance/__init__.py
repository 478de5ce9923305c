"""Templates that are valid in TMB too, with answers frozen from it."""
