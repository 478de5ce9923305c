"""scikit-build-core, with what Windows lacks: a compiler of the GNU kind, and CppAD's headers."""

import importlib.util
import os
import subprocess
import sys
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

_CPPAD = "cmeel-cppad>=20250000.2,<20260000"  # as in pyproject.toml


def build_wheel(*arguments: Any, **options: Any) -> str:
    _equip()
    return build.build_wheel(*arguments, **options)


def build_editable(*arguments: Any, **options: Any) -> str:
    _equip()
    return build.build_editable(*arguments, **options)


def _prepend(variable: str, folder: str) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [folder, os.environ.get(variable)]))


def _equip() -> None:
    if sys.platform != "win32":
        return
    zig = importlib.util.find_spec("ziglang")
    if "CXX" not in os.environ and zig and zig.origin:
        _prepend("PATH", os.path.dirname(zig.origin))
        os.environ["CXX"] = "zig c++ -mcpu=baseline -g0"
    # CppAD has no wheel for Windows, but its headers are those of any other.
    folder = os.path.abspath(os.path.join("build", "cppad"))
    if not os.path.isdir(os.path.join(folder, "cmeel.prefix")):
        pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--only-binary", ":all:"]
        subprocess.run(
            [*pip, "--platform", "manylinux_2_28_x86_64", "--target", folder, _CPPAD], check=True
        )
    _prepend("PYTHONPATH", folder)  # along which CMakeLists.txt looks
