"""What tmbci raises and warns with."""

import contextlib
import contextvars
import os
import sys
import warnings
from collections.abc import Iterator

_is_muted = contextvars.ContextVar("is_muted", default=False)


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


for _public in TmbciError, CompileError, InputError, TemplateError, TmbciWarning:
    _public.__module__ = "tmbci"  # as a traceback then names it


@contextlib.contextmanager
def muted() -> Iterator[None]:
    """Drops this thread's warnings, for work that reports its troubles in another way."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)


def warn(message: str) -> None:
    """Warn at the nearest caller outside the package."""
    if _is_muted.get():
        return
    package, frame, level = os.path.dirname(__file__), sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TmbciWarning, stacklevel=level)
