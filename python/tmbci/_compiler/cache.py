"""The folder of compiled templates: where it is, and how its files are written and checked."""

import atexit
import contextlib
import functools
import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import filelock
import platformdirs

from .._errors import TmbciError
from .._system import system

# Everything that tmbci writes lies in these subfolders, so TMBCI_CACHE may be shared.
TEMPLATES, PRELUDES = "templates", "preludes"
_DEBUG_SUFFIX = ".dwarf"
_verified: dict[Path, tuple[int, ...]] = {}  # libraries, as they were when found intact


class Entry(NamedTuple):
    library: Path
    headers: dict[str, bytes]  # the user's files that it was built from

    @property
    def digests(self) -> dict[str, str]:
        return {path: _digest_bytes(content) for path, content in self.headers.items()}


class Usage(NamedTuple):
    folder: Path
    templates: int
    size: int  # in bytes


def cache_folder() -> Path:
    chosen = os.environ.get("TMBCI_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_cache_path("tmbci")


@functools.cache
def spare_folder() -> Path:
    """A stand-in for a cache that cannot be written, which lasts as long as this process."""
    folder, owner = tempfile.mkdtemp(prefix="tmbci-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # and not a forked child
            shutil.rmtree(folder, ignore_errors=True)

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
    try:
        status = os.stat(library)
    except OSError:
        return False
    stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    if _verified.get(library) != stamp:
        if digest_file(library) != library.stem:
            return False
        _verified[library] = stamp
    return True


def find(folder: Path, key: str) -> Entry | None:
    """The entry stored under `key`, unless it is damaged or the files that it read have changed."""
    try:
        saved = json.loads((folder / f"{key}.json").read_bytes())
        headers = {path: Path(path).read_bytes() for path in saved["headers"]}
        entry = Entry(folder / saved["library"], headers)
        is_fresh = entry.digests == saved["headers"] and not any(
            map(os.path.exists, saved["absent"])
        )
    except (OSError, ValueError, LookupError, TypeError):
        return None
    return entry if is_fresh and is_intact(entry.library) else None


def read_unchanged(paths: Iterable[str], since: Path) -> dict[str, bytes] | None:
    """The files' contents, or None if any was saved after the file `since` was."""
    started = since.stat().st_mtime_ns
    try:
        contents = {path: Path(path).read_bytes() for path in paths}
        times = [os.stat(path).st_mtime_ns for path in contents]
    except FileNotFoundError:
        return None
    since.touch()  # a later time comes from a wrong clock, not from an edit
    return None if any(started < time <= since.stat().st_mtime_ns for time in times) else contents


def keep(built: Path) -> Path:
    """Move a library out of its scratch folder."""
    library = built.parent.parent / f"{digest_file(built)}{system.library_suffix}"
    if lines := system.separate_debug_file(built):
        lines.replace(library.with_suffix(_DEBUG_SUFFIX))
    return library if is_intact(library) else built.replace(library)


def debug_file(library: Path) -> Path:
    """The file that holds a library's lines."""
    separate = library.with_suffix(_DEBUG_SUFFIX)
    return separate if separate.exists() else library


def record(scratch: Path, key: str, entry: Entry, rivals: Iterable[str] = ()) -> None:
    """Store an entry, which holds until a header changes or one of `rivals` appears."""
    absent = [path for path in rivals if not os.path.exists(path)]
    saved = {"library": entry.library.name, "headers": entry.digests, "absent": absent}
    draft = scratch / "entry.json"
    draft.write_text(json.dumps(saved))
    draft.replace(scratch.parent / f"{key}.json")


def usage() -> Usage:
    parts = _own_parts()
    files = [file for part in parts for file in (part, *part.rglob("*"))]
    size = 0
    for file in files:
        with contextlib.suppress(OSError):  # a compile may have just removed it
            size += file.stat().st_size if file.is_file() else 0
    return Usage(cache_folder(), sum(part.suffix == system.library_suffix for part in parts), size)


def clear() -> Usage:
    """Empty the cache, once any compile has ended, and return what it held. The empty lock files
    stay, since another process may be waiting on one."""
    before, problem = usage(), None
    for part in _own_parts():
        try:
            if part.is_dir():
                with filelock.FileLock(part.with_name(f"{part.name[:32]}.lock")):
                    if part.exists():
                        shutil.rmtree(part)
            else:
                part.unlink(missing_ok=True)
        except OSError as error:
            problem = error
    if problem:
        raise TmbciError(
            f"Part of the cache {before.folder} cannot be cleared: {problem}. On Windows, a "
            "template stays in use until the Python that ran it ends."
        )
    return before


def _own_parts() -> list[Path]:
    """TMBCI_CACHE may name a folder in which the user keeps templates too."""
    return [
        part
        for name in (TEMPLATES, PRELUDES)
        for part in (cache_folder() / name).glob("*")
        if re.fullmatch(r"[0-9a-f]{32}(\.so|\.dll|\.dwarf|\.json|\.scratch-\w+)?", part.name)
    ]
