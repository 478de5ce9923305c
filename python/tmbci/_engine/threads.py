"""How many threads the engine and BLAS may use."""

import functools
import multiprocessing
import os
import sys
import threading
from pathlib import Path
from typing import Any

from .._core import OpenBlas

MAX_THREADS = 1024
_CPU_MAX = Path("/sys/fs/cgroup/cpu.max")
_BLAS_USERS = ("numpy.linalg._umath_linalg", "scipy.linalg.cython_blas")  # both are imported


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _quota() -> int:
    """The cores' worth of time that a container allows, rounded up."""
    try:
        allowed, period = map(int, _CPU_MAX.read_text().split())
        return max(1, -(-allowed // period))
    except (OSError, ValueError, ZeroDivisionError):  # no such file, or "max"
        return MAX_THREADS


def default_threads() -> int:
    """All that is allowed, except in the worker of a process pool, whose siblings need it."""
    if multiprocessing.parent_process():
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(available_cores(), _quota(), (int(asked) if asked.isdecimal() else 0) or MAX_THREADS)


@functools.cache
def _blas_libraries() -> list[Any]:
    """NumPy's and SciPy's. Any but OpenBLAS takes a search of all that the process has loaded."""
    paths = [getattr(sys.modules.get(name), "__file__", None) for name in _BLAS_USERS]
    libraries = [path and OpenBlas.linked_by(os.fsencode(path)) for path in paths]
    if all(libraries):
        return libraries
    import threadpoolctl

    return list(threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers)


class _SerialBlas:
    """Holds BLAS to one thread while any caller is inside.

    Its idle threads would spin beside the engine's, and its sums depend on their number.
    """

    def __init__(self) -> None:
        self._users = 0
        self._saved: list[tuple[Any, int]] = []
        self.renew_lock()

    def renew_lock(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                counts = [(library, library.get_num_threads()) for library in _blas_libraries()]
                self._saved = [(library, count) for library, count in counts if count != 1]
                for library, _ in self._saved:
                    library.set_num_threads(1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            for library, count in [] if self._users else self._saved:
                library.set_num_threads(count)


serial_blas = _SerialBlas()
os.register_at_fork(after_in_child=serial_blas.renew_lock)
