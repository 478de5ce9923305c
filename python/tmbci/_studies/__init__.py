"""Simulation studies of how often intervals cover a fixed truth."""

from .design import Truth
from .result import Coverage
from .study import Study

__all__ = ["Coverage", "Study", "Truth"]
