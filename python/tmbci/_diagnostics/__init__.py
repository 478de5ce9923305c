"""Checks on a fit: what it cannot determine, profiles, residuals and simulation tests."""

from .findings import Diagnosis, diagnose

__all__ = ["Diagnosis", "diagnose"]
