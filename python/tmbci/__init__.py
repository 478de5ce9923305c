"""Fit TMB templates from Python, with bias-corrected intervals for random effects."""

from ._compile import Template, compile
from ._errors import CompileError, InputError, TemplateError, TmbciError, TmbciWarning
from ._fit import Fit
from ._intervals import Intervals
from ._model import Model
from ._spline import Spline, cubic_spline

__all__ = [
    "CompileError",
    "Fit",
    "InputError",
    "Intervals",
    "Model",
    "Spline",
    "Template",
    "TemplateError",
    "TmbciError",
    "TmbciWarning",
    "compile",
    "cubic_spline",
]
