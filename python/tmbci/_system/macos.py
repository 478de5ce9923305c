"""macOS: Mach-O, whose lines lie in a file of their own."""

import struct
import subprocess
from pathlib import Path

from .interface import ZIG, DebugSections
from .posix import Posix

_MAGIC, _SEGMENT = 0xFEEDFACF, 0x19  # of a 64-bit file, and of its segments' commands
_HEADER = struct.Struct("<I12xI12x")  # the magic, and the number of commands
_SEGMENT_COMMAND = struct.Struct("<64xI4x")  # the number of sections, which follow
_SECTION = struct.Struct("<16s24xQI28x")  # name, size and offset


class MacOS(Posix):
    get_a_compiler = "Install Apple's with `xcode-select --install`"
    metis_libraries = ("libGKlib.dylib", "libmetis.dylib")

    def compilers(self) -> tuple[str, ...]:
        """Without Apple's tools, c++ is a stub that offers to install them."""
        has_tools = not subprocess.run(
            ["/usr/bin/xcode-select", "-p"], capture_output=True
        ).returncode
        return super().compilers() if has_tools else (ZIG,)

    def separate_debug_file(self, built: Path) -> Path | None:
        file = Path(f"{built}.dSYM", "Contents", "Resources", "DWARF", built.name)
        return file if file.is_file() else None

    def debug_sections(self, file: Path) -> DebugSections:
        content, sections = file.read_bytes(), {}
        magic, commands = _HEADER.unpack_from(content)
        if magic != _MAGIC:
            raise ValueError(f"{file} is not a Mach-O file")
        at = _HEADER.size
        for _ in range(commands):
            kind, length = struct.unpack_from("<II", content, at)
            for k in range(_SEGMENT_COMMAND.unpack_from(content, at)[0] if kind == _SEGMENT else 0):
                place = at + _SEGMENT_COMMAND.size + k * _SECTION.size
                name, size, offset = _SECTION.unpack_from(content, place)
                if name.startswith(b"__debug_"):
                    sections[name.strip(b"_\0").decode()] = content[offset : offset + size]
            at += length
        return DebugSections(sections)
