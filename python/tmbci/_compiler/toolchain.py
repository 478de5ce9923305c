"""Runs a C++ compiler against the package's headers."""

import contextlib
import errno
import functools
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .. import _core
from .._errors import CompileError
from .._system import system
from . import cache

INCLUDE = Path(_core.__file__).parent / "include"  # an editable install keeps both elsewhere
FLAGS = (
    *("-std=c++17", "-O1", "-fvisibility=hidden", "-pipe", "-w", "-Wno-narrowing"),
    # So that a failure, a term or a frozen value can name its line.
    *("-gdwarf-4", "-g1", "-fno-optimize-sibling-calls", "-fno-omit-frame-pointer"),
    # A function that returns nothing, a bad index into a C array or a std::vector, or a failed
    # assertion stops the run.
    *("-fsanitize=return,bounds", "-fsanitize-undefined-trap-on-error"),
    *("-D_GLIBCXX_ASSERTIONS", "-D_LIBCPP_HARDENING_MODE=_LIBCPP_HARDENING_MODE_FAST", "-UNDEBUG"),
    *system.compile_flags,
)
_CLANG_FLAGS = ("-Xclang", "-fno-pch-timestamp", "-fpch-instantiate-templates")
# On long functions these passes cost much and gain little. Garbage is collected only past 1 GB.
_GCC_LARGE_FLAGS = (
    *("-fno-tree-pta", "-fno-tree-dse", "-fno-dse", "-fno-tree-dominator-opts"),
    *("-fno-thread-jumps", "-fno-inline-functions-called-once", "-fno-forward-propagate"),
    "--param=ggc-min-heapsize=1048576",
)
_KEPT_PRELUDES = 3  # each takes over a hundred megabytes
HOW_TO_INSTALL = (
    f"{system.get_a_compiler}, set CXX to a C++17 compiler, or get one from PyPI with "
    "`pip install 'tmbci[compiler]'`."
)
_DISK_FULL = re.compile(r"No space left on device|Disk quota exceeded|File too large")
_BAD_PRELUDE = re.compile(
    r"\bPCH\b|precompiled (header|file)|AST file|\.gch\b"
    r"|internal compiler error|frontend command failed"
)


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    key: str  # changes with the compiler, the flags and the package's headers
    link_flags: tuple[str, ...] = system.link_flags

    def version(self) -> str:
        return _execute([*self.command, "--version"]).stdout.partition("\n")[0]

    def link(
        self, unit: Path, search: Sequence[str], cache_folder: Path, precompiled: bool, large: bool
    ) -> tuple[Path, list[str]]:
        """Build `unit` into a library beside it; also list the user's files that it included.

        Headers are sought in the folders of `search`, the first of which is the template's own.
        A failure raises a CompileError with the raw log, or an OSError if the disk is full.
        """
        library, depfile = unit.with_suffix(system.library_suffix), unit.with_suffix(".d")
        preludes = cache_folder / cache.PRELUDES
        source = ["-iquote", search[0], *(f"-I{folder}" for folder in search[1:]), unit.name]
        source += _GCC_LARGE_FLAGS if large and not _is_clang(self) else ()
        listing = ["-MMD", "-MT", "unit", "-MF", depfile.name]
        output = ["-shared", *self.link_flags, "-o", library.name]

        def run(*jobs: list[str]) -> None:
            if not (precompiled and self._run_with_prelude(jobs, unit.parent, preludes)):
                self._run_all(jobs, unit.parent)

        in_parts = large and self._can_split()
        if in_parts:
            first, second = (["-c", f"-DTMBCI_PART={k}", *source, "-o", f"{k}.o"] for k in (1, 2))
            run([*first, *listing], second)
            try:
                self._run(["1.o", "2.o", *system.joining_flags, *output], unit.parent)
            except CompileError:  # this linker may not know how
                in_parts = False
        if not in_parts:
            run([*source, *listing, *output])
        own = (unit.name, str(preludes / self.key))
        includes = _read_depfile(depfile, [*search, str(cache_folder)])
        return library, [path for path in includes if not path.startswith(own)]

    def _can_split(self) -> bool:
        """Joining is untried with Zig's linker."""
        return bool(system.joining_flags) and system.cores() > 1 and not self._is_zig()

    def _is_zig(self) -> bool:
        return "ziglang" in " ".join(self.command)

    def _run_with_prelude(self, jobs: Sequence[list[str]], folder: Path, preludes: Path) -> bool:
        """False if the precompiled header cannot be made, or is damaged."""
        try:
            prelude = self._precompile(preludes)
        except (OSError, CompileError):
            return False
        try:
            self._run_all([["-include", str(prelude), *job] for job in jobs], folder)
        except CompileError as error:
            if prelude.exists() and not _BAD_PRELUDE.search(error.log):
                raise
            shutil.rmtree(prelude.parent, ignore_errors=True)
            return False
        return True

    def _run_all(self, jobs: Sequence[list[str]], folder: Path) -> None:
        with ThreadPoolExecutor() as pool:
            others = [pool.submit(self._run, job, folder) for job in jobs[1:]]
            self._run(jobs[0], folder)
        for other in others:
            other.result()

    def _precompile(self, folder: Path) -> Path:
        """A header that stands for tmbci/prelude.hpp, with its precompiled form beside it."""
        header = folder / self.key / "prelude.hpp"
        binary = header.with_suffix(".hpp.gch")
        content = b"#include <tmbci/prelude.hpp>\n"
        with cache.workspace(folder, self.key) as scratch:
            if not (binary.is_file() and header.is_file() and header.read_bytes() == content):
                header.parent.mkdir(exist_ok=True)
                header.write_bytes(content)
                # Zig links it if given -c. The others may without, if CXX has a linker's flag.
                kind = ["-x", "c++-header"] if self._is_zig() else ["-c", "-x", "c++-header"]
                self._run([*kind, str(header), "-o", binary.name], scratch)
                (scratch / binary.name).replace(binary)
            header.parent.touch()
        _drop_old_preludes(folder)
        return header

    def _run(self, arguments: Sequence[str], folder: Path) -> None:
        flags = [
            *FLAGS,
            *(_CLANG_FLAGS if _is_clang(self) else system.gcc_flags),
            "-isystem",
            str(INCLUDE),
        ]
        result = _execute([*self.command, *flags, *arguments], folder)
        if result.returncode == 0:
            return
        if full := _DISK_FULL.search(result.stdout):
            raise OSError(errno.ENOSPC, full[0])
        if result.returncode < 0 or re.search(r"Killed|out of memory|exhausted", result.stdout):
            reason = "was stopped, perhaps for lack of memory. Free some and try again"
        else:
            reason = f"failed with status {result.returncode}"
        raise CompileError(f"The compiler {self.command[0]} {reason}.", result.stdout)


@functools.cache
def headers_digest() -> str:
    """Identifies the package's build. Eigen counts by the file that holds its version."""
    files = [INCLUDE / "Eigen/src/Core/util/Macros.h"]
    for folder, subfolders, names in os.walk(INCLUDE):
        subfolders[:] = set(subfolders) - {"Eigen"}
        files += (Path(folder, name) for name in names)
    return cache.digest([(file.name, cache.digest_file(file)) for file in sorted(files)])


@functools.cache
def _is_clang(compiler: Compiler) -> bool:
    return "clang" in compiler.version()


def _execute(
    command: Sequence[str], folder: Path | None = None
) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"LC_ALL": "C"},  # the log is parsed, so it must be in English
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise CompileError(
            f"The compiler {command[0]} could not be run: {error.strerror}. {HOW_TO_INSTALL}"
        ) from None


def _read_depfile(depfile: Path, folders: Sequence[str]) -> list[str]:
    """The prerequisites of a Makefile rule, in which spaces, #, : and $ may be escaped."""
    rule = os.fsdecode(depfile.read_bytes()).partition(":")[2]
    rule = re.sub(r"\\?\r?\n", " ", rule)
    words = re.findall(r"(?:\\[ \t]|[^ \t\n])+", rule)
    paths = [re.sub(r"\\([ \t#:])", r"\1", word).replace("$$", "$") for word in words]
    for folder in folders:
        slashed = folder.replace("\\", "/") + "/"  # as clang writes it
        paths = [f"{folder}/{p[len(slashed) :]}" if p.startswith(slashed) else p for p in paths]
    return [path.replace("/", os.sep) for path in paths]


def _drop_old_preludes(folder: Path) -> None:
    with contextlib.suppress(OSError):  # another process may be doing the same
        preludes = [header.parent for header in folder.glob("*/prelude.hpp")]
        for old in sorted(preludes, key=os.path.getmtime)[:-_KEPT_PRELUDES]:
            shutil.rmtree(old)
