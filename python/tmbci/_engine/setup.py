"""Gives the core what it cannot find for itself."""

import os
import sys

import scipy.linalg.cython_blas

from .. import _core
from .._compiler.locate import located_error
from .._errors import InputError, TemplateError, TmbciError
from .._system import system


def equip_core() -> None:
    _core.use_errors(TmbciError, InputError, TemplateError, located_error)
    _core.limit_helpers(os.fsencode(scipy.linalg.cython_blas.__file__))
    _core.use_metis(_metis_libraries())


def _metis_libraries() -> list[bytes]:
    """Without any, fields are ordered by minimum degree."""
    for folder in filter(os.path.isabs, sys.path):
        paths = [os.path.join(folder, "cmeel.prefix", "lib", n) for n in system.metis_libraries]
        if paths and os.path.exists(paths[-1]):
            return list(map(os.fsencode, paths))
    return []
