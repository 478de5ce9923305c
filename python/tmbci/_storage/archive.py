"""A zip file that holds one JSON document, with its arrays beside it as raw numbers."""

import contextlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._support.files import replacing

_DOCUMENT = "contents.json"
_TYPES = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}
_DAMAGE = (
    *(LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RuntimeError),
    *(EOFError, OSError, MemoryError, zipfile.BadZipFile, zlib.error),
)


def write(path: Path, kind: str, version: int, contents: dict[str, Any]) -> None:
    """Replaces the file in one step, so that a failure leaves the old one whole."""
    arrays: dict[str, bytes] = {}

    def store(array: Any) -> dict[str, Any]:
        member, dtype = f"arrays/{len(arrays)}", _TYPES[array.dtype.kind]
        arrays[member] = np.asarray(array, dtype).tobytes(order="F")
        return {"#array": member, "type": dtype, "shape": array.shape}

    document = json.dumps({"format": kind, "version": version, **contents}, default=store)
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for member, content in {_DOCUMENT: document.encode(), **arrays}.items():
            archive.writestr(zipfile.ZipInfo(member), content)


@contextlib.contextmanager
def read(path: Path, kind: str, version: int) -> Iterator[dict[str, Any]]:
    """The document. Whatever goes wrong while the caller takes it apart counts as damage."""
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        found = version
        try:
            archive = stack.enter_context(zipfile.ZipFile(file))

            def restore(node: dict[str, Any]) -> Any:
                if node.keys() != {"#array", "type", "shape"}:
                    return node
                dtype = _TYPES[np.dtype(node["type"]).kind]
                flat = np.frombuffer(archive.read(node["#array"]), dtype)
                return flat.reshape(node["shape"], order="F").copy(order="F")

            text = archive.read(_DOCUMENT)
            header = json.loads(text)
            if header["format"] != kind or header["version"] < 1:
                raise ValueError(f"it holds {header['format']!r:.40}")
            if (found := header["version"]) <= version:
                yield json.loads(text, object_hook=restore)
                return
        except _DAMAGE as error:
            raise InputError(
                f"{path} is damaged, or is not a {kind} file ({type(error).__name__}: {error}). "
                "Use another copy."
            ) from None
    raise InputError(
        f"{path} has format version {found}, from a newer tmbci; this one reads up to version "
        f"{version}. Upgrade with: pip install --upgrade tmbci"
    )
