"""Runs tasks on an executor, a bounded number at a time, and yields their results in order."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from typing import Any, TypeVar

from tqdm import tqdm

from .._engine.threads import default_threads
from .._errors import InputError, TmbciError
from .._support.checks import flag

Result = TypeVar("Result")

_WINDOW = 64  # tasks that the caller's own executor is given at once


def _serve() -> None:
    """A worker leaves Ctrl-C to its parent, and ends if that is killed."""

    parent = os.getppid()

    def watch() -> None:
        # Under forkserver the caller is not the parent. After a fork, siblings keep its pipe open.
        caller = multiprocessing.parent_process()
        while os.getppid() == parent and caller and caller.is_alive():
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _Bar(tqdm):  # type: ignore[type-arg]
    monitor_interval = 0  # no thread of its own may be alive when the workers are forked


def progress_bar(total: int, progress: bool | None, done: int = 0) -> Any:
    """By default it appears on a terminal."""
    hidden = None if progress is None else not flag(progress, "progress")
    return _Bar(total=total, initial=done, unit="fit", disable=hidden)


def run_all(
    function: Callable[..., Result],
    tasks: list[tuple[Any, ...]],
    executor: Any,
    progress: bool | None,
) -> list[Result]:
    results = []
    with (
        progress_bar(len(tasks), progress) as bar,
        contextlib.closing(run_in_order(function, tasks, executor)) as found,
    ):
        for result in found:
            results.append(result)
            bar.update()
    return results


def run_in_order(
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], executor: Any
) -> Generator[Result]:
    if executor is None and default_threads() == 1:
        yield from (function(*task) for task in tasks)
        return
    with contextlib.ExitStack() as stack:
        window = _WINDOW
        if executor is None:  # forked workers need no `if __name__` guard in the user's script
            context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
            pool = ProcessPoolExecutor(default_threads(), context, _serve)
            executor, window = stack.enter_context(pool), 2 * default_threads()
        elif hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if not isinstance(executor, Executor) and not hasattr(executor, "submit"):
            raise InputError(
                f"executor must be a concurrent.futures executor, not {executor!r:.80}."
            )
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append(executor.submit(function, *task))
                while pending and (len(pending) >= window or pending[0].done()):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenExecutor as error:
            raise TmbciError(
                f"A worker of the study stopped, perhaps for lack of memory ({error}). Use fewer "
                "workers. A coverage study keeps what is done with checkpoint=."
            ) from error
        finally:
            for future in pending:
                future.cancel()
