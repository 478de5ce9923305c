"""What each system must tell."""

import abc
import importlib
import os
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

ZIG = "zig"  # among the names of compilers, it stands for the package ziglang


class DebugSections(NamedTuple):
    contents: dict[str, bytes]  # by DWARF's own names, such as "debug_line"
    start: int = 0  # the address at which they suppose the library to be


class System(abc.ABC):
    """The defaults are those of a system that lacks a feature."""

    # Compiling a template
    library_suffix = ".so"
    compile_flags: tuple[str, ...] = ()
    gcc_flags: tuple[str, ...] = ()
    link_flags: tuple[str, ...] = ()
    joining_flags: tuple[str, ...] = ()  # if a template can be linked from two parts
    own_runtime_flags: tuple[str, ...] = ()
    get_a_compiler: str

    def compilers(self) -> tuple[str, ...]:
        """To try in turn."""
        return "c++", "g++", "clang++", ZIG

    @abc.abstractmethod
    def split_command(self, text: str) -> list[str]:
        """As the shell would. Raises a ValueError if a quotation is not closed."""

    # Loading a library
    def needs_own_runtime(self, load_error: str) -> bool:
        """Whether a template would load if it were linked with `own_runtime_flags`."""
        return False

    metis_libraries: tuple[str, ...] = ()  # those that METIS needs, and last its own

    # Finding a line
    line_programs: tuple[str, ...] = ()  # that work as addr2line does

    def separate_debug_file(self, built: Path) -> Path | None:
        """Where the compiler has left a library's lines, if not in the library."""
        return None

    @abc.abstractmethod
    def debug_sections(self, file: Path) -> DebugSections:
        """May raise anything, if the file is not of this system's kind."""

    # Threads and workers
    def cores(self) -> int:
        """That this process may run on."""
        return os.cpu_count() or 1

    def core_quota(self) -> int | None:
        """The cores' worth of time that a container allows, rounded up."""
        return None

    def start_workers(self, count: int, prepare: Callable[[], None]) -> Executor:
        """Processes that do not run the user's script again, as those of multiprocessing would."""
        loky = importlib.import_module("loky")
        pool: Executor = loky.ProcessPoolExecutor(count, initializer=prepare)
        return pool

    @abc.abstractmethod
    def wait_for_end(self, process: int) -> None:
        """In a worker, of the process that asked for it."""

    def after_fork(self, renew: Callable[[], None]) -> None:
        """Has each forked child call this."""
        return
