"""Fit TMB templates from Python, with bias-corrected intervals for random effects."""

from ._compiler.template import Template, compile
from ._core import version as __version__
from ._coverage import coverage
from ._diagnostics import Consistency, Diagnosis, Profile, plot_residuals
from ._errors import CompileError, InputError, TemplateError, TmbciError, TmbciWarning
from ._fit import Fit, load
from ._intervals import Intervals, Shrinkage
from ._joint import Joint
from ._model import Model
from ._spline import Spline, cubic_spline
from ._studies import Coverage
from ._terms import Terms

__all__ = [
    "CompileError",
    "Consistency",
    "Coverage",
    "Diagnosis",
    "Fit",
    "InputError",
    "Intervals",
    "Joint",
    "Model",
    "Profile",
    "Shrinkage",
    "Spline",
    "Template",
    "TemplateError",
    "Terms",
    "TmbciError",
    "TmbciWarning",
    "__version__",
    "compile",
    "coverage",
    "cubic_spline",
    "load",
    "plot_residuals",
]
