"""Fit TMB templates from Python, with bias-corrected intervals for random effects."""

from ._compile import Template, compile
from ._errors import CompileError, InputError, TemplateError, TmbciError, TmbciWarning
from ._fit import Fit
from ._intervals import Intervals
from ._model import Model

__all__ = [
    "CompileError",
    "Fit",
    "InputError",
    "Intervals",
    "Model",
    "Template",
    "TemplateError",
    "TmbciError",
    "TmbciWarning",
    "compile",
]
