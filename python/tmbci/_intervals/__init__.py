"""Intervals for random effects and derived quantities. docs/mathematics.md has the notation."""

from .inference import Inference, with_profiled_errors
from .mode import Mode
from .options import Request
from .result import Intervals
from .shrinkage import Shrinkage

__all__ = ["Inference", "Intervals", "Mode", "Request", "Shrinkage", "with_profiled_errors"]
