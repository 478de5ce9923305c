"""What addr2line tells, from pyelftools, for machines whose only compiler is PyPI's."""

import itertools
import os
from collections.abc import Iterator
from typing import Any

Place = tuple[str, int]  # a file and a line


def places(library: str, addresses: tuple[int, ...]) -> dict[int, list[Place]]:
    """For each address, its own line, and then those at which it was inlined."""
    from elftools.elf.elffile import ELFFile

    found: dict[int, list[Place]] = {}
    with open(library, "rb") as file:
        if file.read(4) != b"\x7fELF":
            return found
        info: Any = ELFFile(file).get_dwarf_info()
        for top in (unit.get_top_DIE() for unit in info.iter_CUs()):
            if top.attributes["DW_AT_name"].value.endswith(b"tmbci-unit.cpp"):
                unit = _Unit(info, top)
                found |= {a: list(unit.places(a)) for a in addresses if not found.get(a)}
    return found


class _Unit:
    """A compilation unit in DWARF 4, in which files and folders count from 1."""

    def __init__(self, info: Any, top: Any) -> None:
        self._top, self._ranges = top, info.range_lists()
        program = info.line_program_for_CU(top.cu)
        folders = [b"", *program["include_directory"]]
        self._files = [""] + [
            os.fsdecode(os.path.join(folders[file.dir_index], file.name))
            for file in program["file_entry"]
        ]
        self._rows = [entry.state for entry in program.get_entries() if entry.state]

    def places(self, address: int) -> Iterator[Place]:
        for row, following in itertools.pairwise(self._rows):
            if row.address <= address < following.address and not row.end_sequence:
                yield self._files[row.file], row.line
        yield from self._inlined(self._top, address)

    def _inlined(self, scope: Any, address: int) -> Iterator[Place]:
        for child in scope.iter_children():
            if child.tag == "DW_TAG_namespace" or self._holds(child.attributes, address):
                yield from self._inlined(child, address)
                if child.tag == "DW_TAG_inlined_subroutine":
                    file, line = (
                        child.attributes[f"DW_AT_call_{x}"].value for x in ("file", "line")
                    )
                    yield self._files[file], line

    def _holds(self, attributes: Any, address: int) -> bool:
        if "DW_AT_high_pc" in attributes:  # a length
            return bool(
                0 <= address - attributes["DW_AT_low_pc"].value < attributes["DW_AT_high_pc"].value
            )
        if "DW_AT_ranges" not in attributes:
            return False
        start = self._top.attributes.get("DW_AT_low_pc")
        base = start.value if start else 0
        for entry in self._ranges.get_range_list_at_offset(attributes["DW_AT_ranges"].value):
            if hasattr(entry, "base_address"):
                base = entry.base_address
            elif entry.begin_offset <= address - base < entry.end_offset:
                return True
        return False
