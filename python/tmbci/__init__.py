"""Fit TMB templates from Python, with bias-corrected intervals for random effects."""

from . import _notebook
from ._comparison import Comparison, compare
from ._compiler.template import Template, compile
from ._core import version as __version__
from ._coverage import coverage
from ._diagnostics import Consistency, Diagnosis, LaplaceCheck, Profile, plot_residuals
from ._errors import CompileError, InputError, TemplateError, TmbciError, TmbciWarning
from ._intervals import Intervals, Shrinkage
from ._joint import Joint
from ._model import Fit, Model, load
from ._spline import Spline, cubic_spline
from ._studies import Coverage, Jitter, Retrospective
from ._terms import Terms

__all__ = [
    "Comparison",
    "CompileError",
    "Consistency",
    "Coverage",
    "Diagnosis",
    "Fit",
    "InputError",
    "Intervals",
    "Jitter",
    "Joint",
    "LaplaceCheck",
    "Model",
    "Profile",
    "Retrospective",
    "Shrinkage",
    "Spline",
    "Template",
    "TemplateError",
    "Terms",
    "TmbciError",
    "TmbciWarning",
    "__version__",
    "compare",
    "compile",
    "coverage",
    "cubic_spline",
    "load",
    "plot_residuals",
]

load_ipython_extension = _notebook.load_ipython_extension
_notebook.register_if_interactive()
