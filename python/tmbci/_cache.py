"""The folder of compiled templates: where it is, and how its files are written and checked."""

import atexit
import contextlib
import functools
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import filelock
import platformdirs

# Everything that tmbci writes lies in these subfolders, so TMBCI_CACHE may be shared.
TEMPLATES, PRELUDES = "templates", "preludes"


def cache_folder() -> Path:
    chosen = os.environ.get("TMBCI_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_cache_path("tmbci")


@functools.cache
def spare_folder() -> Path:
    """A stand-in for a cache that cannot be written, which lasts as long as this process."""
    folder, owner = tempfile.mkdtemp(prefix="tmbci-"), os.getpid()
    atexit.register(lambda: os.getpid() == owner and shutil.rmtree(folder, ignore_errors=True))
    return Path(folder)


def digest(*parts: object) -> str:
    return _digest_bytes(repr(parts).encode())


def digest_file(path: str | Path) -> str | None:
    """None if the file cannot be read."""
    try:
        with open(path, "rb") as file:
            return _digest_bytes(file.read())
    except OSError:
        return None


def _digest_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@contextlib.contextmanager
def workspace(folder: Path, key: str) -> Iterator[Path]:
    """Lock `key` against other threads and processes, and lend an empty scratch folder."""
    folder.mkdir(parents=True, exist_ok=True)
    with filelock.FileLock(folder / f"{key}.lock"):
        for abandoned in folder.glob(f"{key}.scratch-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        scratch = Path(tempfile.mkdtemp(prefix=f"{key}.scratch-", dir=folder))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def is_intact(library: Path) -> bool:
    """A library is named by its own digest. Loading a damaged one could crash the process."""
    return digest_file(library) == library.stem


def find_library(folder: Path, key: str) -> Path | None:
    """The library stored under `key`, unless it is damaged or an included file has changed."""
    try:
        entry = json.loads((folder / f"{key}.json").read_bytes())
        library: Path = folder / entry["library"]
        is_fresh = all(digest_file(path) == was for path, was in entry["includes"].items())
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    return library if is_fresh and is_intact(library) else None


def store_library(built: Path, key: str, includes: Iterable[str], started_ns: int) -> Path:
    """Move a library out of its scratch folder, and record the files that it was built from."""
    scratch, folder = built.parent, built.parent.parent
    digests = {path: digest_file(path) for path in includes}
    library = folder / f"{digest_file(built)}.so"
    entry = scratch / "entry.json"
    entry.write_text(json.dumps({"library": library.name, "includes": digests}))
    if not is_intact(library):
        built.replace(library)
    # A header that was saved during the compile may differ from what the compiler read.
    ended_ns = entry.stat().st_mtime_ns
    if all(
        content and not started_ns < os.stat(path).st_mtime_ns <= ended_ns
        for path, content in digests.items()
    ):
        entry.replace(folder / f"{key}.json")
    return library
