"""Holds BLAS to one thread while the engine works.

Its idle threads would spin beside the engine's, and its sums depend on their number.
"""

import functools
import os
import sys
import threading
from typing import Any

from .._core import OpenBlas
from .._system import system

_USERS = ("numpy.linalg._umath_linalg", "scipy.linalg.cython_blas")  # both are imported


@functools.cache
def _linked() -> list[OpenBlas | None]:
    paths = [getattr(sys.modules.get(name), "__file__", None) for name in _USERS]
    return [OpenBlas.linked_by(os.fsencode(path)) if path else None for path in paths]


@functools.lru_cache(1)
def _loaded(modules: int) -> list[Any]:
    """The search takes milliseconds, so it is repeated only once an import may have added one."""
    import threadpoolctl

    return list(threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers)


def _libraries() -> list[Any]:
    """NumPy's and SciPy's. Unless both are plain OpenBLAS, that takes all that the process has."""
    return _linked() if all(_linked()) else _loaded(len(sys.modules))


@functools.lru_cache(16)
def _is_per_thread(library: Any) -> bool:
    """Of a library whose count is not 1, and which the caller is about to limit."""
    if isinstance(library, OpenBlas):
        return False
    other = threading.Thread(target=library.set_num_threads, args=[1])
    other.start()
    other.join()
    return bool(library.get_num_threads() != 1)


class _Caller(threading.local):
    def __init__(self) -> None:
        self.depth = 0
        self.saved: list[tuple[Any, int]] = []


class _SerialBlas:
    """Each caller restores its own thread's counts, and the last those of the process."""

    def __init__(self) -> None:
        self._caller, self._callers = _Caller(), 0
        self._saved: list[tuple[Any, int]] = []
        self.renew_lock()

    def renew_lock(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        caller = self._caller
        if not caller.depth:
            with self._lock:
                for library in _libraries():
                    if (count := library.get_num_threads()) != 1:
                        saved = caller.saved if _is_per_thread(library) else self._saved
                        saved.append((library, count))
                        library.set_num_threads(1)
                self._callers += 1
        caller.depth += 1

    def __exit__(self, *_: object) -> None:
        caller = self._caller
        caller.depth -= 1
        if caller.depth:
            return
        with self._lock:
            self._callers -= 1
            for saved in caller.saved, [] if self._callers else self._saved:
                while saved:
                    library, count = saved.pop()
                    library.set_num_threads(count)


serial_blas = _SerialBlas()
system.after_fork(serial_blas.renew_lock)
