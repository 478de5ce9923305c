"""The core, as Python drives it: recordings, the Laplace objective and its minimum."""
