"""What tmbci raises and warns with."""

import os
import sys
import warnings


class TmbciError(Exception):
    """The base of every error that tmbci raises."""


class CompileError(TmbciError):
    """A template did not compile. `log` holds the compiler's whole output."""

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


class InputError(TmbciError, ValueError):
    """Data, parameters or options break a rule."""


class TemplateError(TmbciError):
    """A template failed while it ran."""


class TmbciWarning(UserWarning):
    """A result stands, but needs a second look."""


def warn(message: str) -> None:
    """Warn at the nearest caller outside the package."""
    package, frame, level = os.path.dirname(__file__), sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TmbciWarning, stacklevel=level)
