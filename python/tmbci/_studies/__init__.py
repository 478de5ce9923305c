"""Simulation studies of how often intervals cover a fixed truth."""

from .result import Coverage
from .study import run_study

__all__ = ["Coverage", "run_study"]
