"""Tells a terminal of a long compile."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

_PATIENCE = 2.0  # seconds


@contextlib.contextmanager
def announced(name: str) -> Iterator[None]:
    """If the block lasts, says that it compiles this file, and then how long it took."""
    stream, started, said = sys.stderr, time.monotonic(), threading.Event()

    def say() -> None:
        print(f"Compiling {ascii(name)[1:-1]} ...", end="", file=stream, flush=True)
        said.set()

    if not _is_terminal(stream):
        yield
        return
    timer = threading.Timer(_PATIENCE, say)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        if said.is_set():
            print(f" {time.monotonic() - started:.0f} s", file=stream, flush=True)


def _is_terminal(stream: object) -> bool:
    try:
        return bool(stream.isatty())  # type: ignore[attr-defined]
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False
