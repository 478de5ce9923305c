"""Writing a file so that a failure leaves the old one whole."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .._errors import TmbciError


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, must be written to and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextlib.contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    draft = Path(os.path.realpath(path)).parent / f".tmbci-{secrets.token_hex(8)}"
    try:
        yield draft
    except OSError as error:
        raise TmbciError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file, which takes the place of `path` in one step once it is complete."""
    with _draft_of(path) as draft:
        if _is_stream(path):
            with open(path, "wb") as file:
                yield file
            return
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(os.path.realpath(path))


def check_writable(path: Path) -> None:
    """Raises what `replacing` would, as far as that can be known beforehand."""
    with _draft_of(path) as draft:
        if path.is_dir():
            raise TmbciError(f"{path} cannot be written: it is a folder.")
        if not _is_stream(path):
            draft.touch(exist_ok=False)
