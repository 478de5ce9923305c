"""Chooses the C++ compiler."""

import importlib.util
import os
import shlex
import shutil

from .._errors import CompileError
from .._system import system
from .._system.interface import ZIG
from . import cache
from .toolchain import FLAGS, HOW_TO_INSTALL, INCLUDE, Compiler, headers_digest


def find_compiler() -> Compiler:
    command = _find_command()
    # The options count as programs too, for wrappers such as `ccache g++`.
    files = [os.stat(path) for path in map(shutil.which, command) if path]
    stamps = [(file.st_size, file.st_mtime_ns) for file in files]
    searched = [os.environ.get(name) for name in ("CPATH", "CPLUS_INCLUDE_PATH")]
    return Compiler(
        command, cache.digest(command, stamps, searched, FLAGS, str(INCLUDE), headers_digest())
    )


def _find_command() -> tuple[str, ...]:
    """What CXX names, else the first of the system's usual compilers that is installed."""
    if chosen := os.environ.get("CXX", "").strip():
        try:
            name, *options = [chosen] if os.path.isfile(chosen) else system.split_command(chosen)
        except ValueError as error:
            raise CompileError(f"CXX is {chosen!r}, which is not a command: {error}.") from None
        if program := shutil.which(name):
            return os.path.abspath(program), *options
        raise CompileError(f"CXX names {name!r}, which was not found. {HOW_TO_INSTALL}")
    for name in system.compilers():
        if name != ZIG:
            if program := shutil.which(name):
                return (os.path.abspath(program),)
        elif (zig := importlib.util.find_spec("ziglang")) and zig.origin:
            # Zig would tune for this processor, and machines of other kinds may share the cache.
            return os.path.join(os.path.dirname(zig.origin), ZIG), "c++", "-mcpu=baseline"
    raise CompileError(f"No C++ compiler was found. {HOW_TO_INSTALL}")


def describe() -> dict[str, str]:
    """Facts for a report on the installation. Raises CompileError if there is no compiler."""
    compiler = find_compiler()
    return {
        "compiler": shlex.join(compiler.command),
        "compiler version": compiler.version(),
        "flags": " ".join(FLAGS),
        "headers": str(INCLUDE),
    }
