"""The core, as Python drives it: recordings, the Laplace objective and its minimum."""

from .metis import offer_metis

offer_metis()
