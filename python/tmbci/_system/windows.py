"""Windows: libraries from Zig or MinGW, which hold their own C++ runtime and their lines."""

import ctypes
import shlex
import struct
import sys
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

from .interface import ZIG, DebugSections, System

_MOST_WORKERS = 60  # one wait takes 64 handles, of which the pool needs some for itself
# The signature; the counts of sections and of symbols, with the place of those; the size of the
# optional header, and the image's base within that.
_HEADER = struct.Struct("<4s2xH4xIIH26xQ")
_BEFORE_OPTIONAL, _SYMBOL_SIZE = 24, 18
_SECTION = struct.Struct("<8sI8xI16x")  # name, size and offset


class Windows(System):
    library_suffix = ".dll"
    compile_flags = ("-D_USE_MATH_DEFINES",)
    # Each instance of a C++ template takes a section, and Python looks for no library on the path.
    gcc_flags = ("-Wa,-mbig-obj", "-static")
    get_a_compiler = "Put MinGW's g++ on the path (Rtools has one)"

    def compilers(self) -> tuple[str, ...]:
        """A clang++ on the path mostly builds for Microsoft's C++ library, which will not do."""
        return ZIG, "g++"

    def split_command(self, text: str) -> list[str]:
        words = shlex.shlex(text, posix=True)
        words.whitespace_split, words.commenters, words.escape, words.quotes = True, "", "", '"'
        return list(words)

    def debug_sections(self, file: Path) -> DebugSections:
        content, sections = file.read_bytes(), {}
        (at,) = struct.unpack_from("<I", content, 0x3C)
        signature, count, symbols, symbol_count, optional, start = _HEADER.unpack_from(content, at)
        if signature != b"PE\0\0":
            raise ValueError(f"{file} is not a library of Windows")
        for k in range(count):
            place = at + _BEFORE_OPTIONAL + optional + k * _SECTION.size
            name, size, offset = _SECTION.unpack_from(content, place)
            if name.startswith(b"/"):  # a long name's place among the texts that follow the symbols
                first = symbols + _SYMBOL_SIZE * symbol_count + int(name[1:].rstrip(b"\0"))
                sections[content[first + 1 : content.index(0, first)].decode()] = content[
                    offset : offset + size
                ]
        return DebugSections(sections, start)

    def start_workers(self, count: int, prepare: Callable[[], None]) -> Executor:
        return super().start_workers(min(count, _MOST_WORKERS), prepare)

    def wait_for_end(self, process: int) -> None:
        if sys.platform == "win32":
            synchronize, for_ever = 0x100000, -1
            kernel = ctypes.WinDLL("kernel32")
            kernel.OpenProcess.restype = ctypes.c_void_p
            if handle := kernel.OpenProcess(synchronize, False, process):
                kernel.WaitForSingleObject(ctypes.c_void_p(handle), for_ever)
