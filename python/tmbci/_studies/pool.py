"""Runs tasks on an executor, a bounded number at a time, and yields their results in order."""

import contextlib
import functools
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, TypeVar

from tqdm import tqdm

from .._engine.threads import default_threads
from .._errors import InputError, TmbciError
from .._support.checks import flag
from .._system import system

Result = TypeVar("Result")

_WINDOW = 64  # tasks that the caller's own executor is given at once


def _serve(caller: int) -> None:
    """A worker leaves Ctrl-C to its caller, and ends if that is killed."""

    def watch() -> None:
        system.wait_for_end(caller)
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
        if executor is None:
            pool = system.start_workers(default_threads(), functools.partial(_serve, os.getpid()))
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
