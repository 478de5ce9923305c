"""Draws from the posterior by nutpie's NUTS, in coordinates that the fit whitens."""

from .sampler import Settings, sample

__all__ = ["Settings", "sample"]
