"""The numbers and strings of an R file, in each compression and each encoding."""

import bz2
import functools
import gzip
import io
import itertools
import lzma
import re
import struct
import sys
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._support.checks import optional_module

NA_INTEGER = -(2**31)
_ENDS = "it ends too soon"
_LONGEST_LINE = 64  # of one number
_ESCAPE = re.compile(rb"\\([0-7]{3}|.)", re.DOTALL)
_CONTROLS = dict(zip(b"abfnrtv", b"\a\b\f\n\r\t\v", strict=True))


class NotR(Exception):
    """The file does not begin as any of R's do."""


class Binary:
    """R's XDR format, which is big-endian, or the native format of either order."""

    def __init__(self, file: IO[bytes], order: str) -> None:
        self._read, self._order = file.read, order
        self._unpack = struct.Struct(f"{order}i").unpack
        self._unpack_pair = struct.Struct(f"{order}2i").unpack

    def integer(self) -> int:
        return int(self._unpack(self.raw(4))[0])

    def pair(self) -> tuple[int, ...]:
        return self._unpack_pair(self.raw(8))

    def numbers(self, dtype: Any, count: int) -> NDArray[Any]:
        stored = np.dtype(dtype).newbyteorder(self._order)
        return np.frombuffer(self.raw(count * stored.itemsize), stored)

    def raw(self, count: int) -> bytes:
        if len(content := self._read(count)) < count:
            raise EOFError(_ENDS)
        return content

    string = raw

    def is_finished(self) -> bool:
        return not self._read(1)


class Ascii:
    """A line for each number or string."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lines = iter(functools.partial(file.readline, _LONGEST_LINE), b"")

    def integer(self) -> int:
        if not (line := next(self._lines, b"")):
            raise EOFError(_ENDS)
        return NA_INTEGER if line.startswith(b"NA") else int(line)

    def pair(self) -> tuple[int, ...]:
        return self.integer(), self.integer()

    def numbers(self, dtype: Any, count: int) -> NDArray[Any]:
        if np.dtype(dtype).kind == "c":
            return self.numbers(np.float64, 2 * count).view(np.complex128)
        if np.dtype(dtype).kind == "i":
            return np.fromiter((self.integer() for _ in range(count)), dtype, count)
        return np.fromiter(map(_real, self._lines), dtype, count)

    def raw(self, count: int) -> bytes:
        return bytes(int(line, 16) for line in itertools.islice(self._lines, count))

    def string(self, count: int) -> bytes:
        line = self._file.readline(4 * count + _LONGEST_LINE)
        content = _ESCAPE.sub(_unescape, line.rstrip())  # R escapes every space
        if len(content) != count or not line:
            raise ValueError("a string has the wrong length")
        return content

    def is_finished(self) -> bool:
        return not self._file.read(_LONGEST_LINE).strip()


def _real(line: bytes) -> float:
    try:
        return float(line)
    except ValueError:  # ascii = NA writes hexadecimal
        return np.nan if line.strip() == b"NA" else float.fromhex(line.decode())


def _unescape(found: re.Match[bytes]) -> bytes:
    code = found[1]
    return bytes([int(code, 8) if len(code) == 3 else _CONTROLS.get(code[0], code[0])])


def _unpacked(file: io.BufferedReader) -> io.BufferedReader:
    head = file.peek(6)
    stream: Any
    if head.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=file)
    elif head.startswith(b"BZh"):
        stream = bz2.BZ2File(file)
    elif head.startswith(b"\xfd7zXZ"):
        stream = lzma.LZMAFile(file)  # noqa: SIM115
    elif head.startswith(b"\x28\xb5\x2f\xfd"):
        package = "compression" if sys.version_info >= (3, 14) else "backports"
        stream = optional_module(f"{package}.zstd", "r").ZstdFile(file)
    else:
        return file
    return io.BufferedReader(stream)


def open_stream(file: io.BufferedReader) -> Binary | Ascii:
    """Unpacks only as it is read, so that a limit stops it early. It starts after the headers."""
    stream = _unpacked(file)
    header = stream.readline(_LONGEST_LINE).rstrip()
    if re.fullmatch(rb"RD[ABX][23]", header):  # from save()
        header = stream.readline(_LONGEST_LINE).rstrip()
    if header == b"A":
        return Ascii(stream)
    if header in (b"X", b"B"):  # the version comes next, and is small
        return Binary(stream, ">" if stream.peek(1).startswith(b"\0") else "<")
    raise NotR
