"""How many threads the engine may use."""

import functools
import multiprocessing
import os

from .._system import system

MAX_THREADS = 1024
_quota = functools.cache(system.core_quota)


def default_threads() -> int:
    """All that is allowed, except in the worker of a process pool, whose siblings need it."""
    if multiprocessing.parent_process():
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    limits = system.cores(), _quota(), asked.isdecimal() and int(asked), MAX_THREADS
    return min(filter(None, limits))
