"""Studies by refitting: coverage of a fixed truth, retrospectives and scattered starts."""

from .design import Truth
from .jitter import Jitter, jitter
from .result import Coverage
from .retrospective import Retrospective, retrospective
from .study import Study

__all__ = ["Coverage", "Jitter", "Retrospective", "Study", "Truth", "jitter", "retrospective"]
