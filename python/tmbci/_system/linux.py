"""Linux: ELF, forks and control groups."""

import contextlib
import multiprocessing
import os
import re
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path

from .interface import DebugSections
from .posix import Posix

_CGROUP = Path("/sys/fs/cgroup")
# In versions 2 and 1 of control groups, the files that hold the time allowed and its period.
_QUOTAS = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))


class Linux(Posix):
    link_flags = ("-Wl,-z,defs,--wrap=exit,--wrap=__assert_fail",)  # see tmbci/run/exits.hpp
    joining_flags = ("-Wl,-z,muldefs,--wrap=__cxa_atexit",)  # both define all that is no template
    own_runtime_flags = ("-static-libstdc++", "-static-libgcc", "-Wl,--exclude-libs,ALL")
    get_a_compiler = (
        "Install g++ or clang++ (Debian and Ubuntu: `apt install g++`; Fedora: `dnf install "
        "gcc-c++`)"
    )
    metis_libraries = ("libGKlib.so", "libmetis.so")
    line_programs = ("addr2line", "llvm-addr2line")

    def needs_own_runtime(self, load_error: str) -> bool:
        """A process has one libstdc++, which may be older than the compiler's."""
        return bool(re.search(r"\b(GLIBCXX|CXXABI|GCC)_\d", load_error))

    def debug_sections(self, file: Path) -> DebugSections:
        from elftools.elf.elffile import ELFFile

        with open(file, "rb") as stream:
            sections = ELFFile(stream).iter_sections()
            return DebugSections({s.name[1:]: s.data() for s in sections if "debug_" in s.name})

    def cores(self) -> int:
        return len(os.sched_getaffinity(0))

    def core_quota(self) -> int | None:
        for names in _QUOTAS:
            with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                text = " ".join((_CGROUP / name).read_text() for name in names)
                allowed, period = map(int, text.split())
                if allowed > 0 and period > 0:
                    return -(-allowed // period)
        return None

    def start_workers(self, count: int, prepare: Callable[[], None]) -> Executor:
        return ProcessPoolExecutor(count, multiprocessing.get_context("fork"), prepare)
