"""Intervals for random effects and derived quantities. docs/mathematics.md has the notation."""

from .inference import Inference
from .options import Options
from .result import Intervals
from .shrinkage import Shrinkage

__all__ = ["Inference", "Intervals", "Options", "Shrinkage"]
