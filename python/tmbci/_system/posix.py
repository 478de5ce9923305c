"""What Linux and macOS have in common."""

import contextlib
import os
import shlex
import time
from collections.abc import Callable

from .interface import System


class Posix(System):
    compile_flags = ("-fPIC",)

    def split_command(self, text: str) -> list[str]:
        return shlex.split(text)

    def wait_for_end(self, process: int) -> None:
        # A killed parent still takes signals until it is reaped, but its children pass to another.
        parent = os.getppid()
        with contextlib.suppress(OSError):
            while os.getppid() == parent:
                os.kill(process, 0)
                time.sleep(1)

    def after_fork(self, renew: Callable[[], None]) -> None:
        os.register_at_fork(after_in_child=renew)
