"""Checks on a fit: what it cannot determine, profiles, residuals and simulation tests."""

from .consistency import Consistency, check_consistency
from .findings import Diagnosis, diagnose
from .importance import LaplaceCheck, check_laplace
from .profile import Profile, profile
from .residual_plot import plot_residuals
from .residuals import residuals

__all__ = [
    "Consistency",
    "Diagnosis",
    "LaplaceCheck",
    "Profile",
    "check_consistency",
    "check_laplace",
    "diagnose",
    "plot_residuals",
    "profile",
    "residuals",
]
