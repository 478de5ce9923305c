"""What addr2line tells, from pyelftools, for systems that lack it."""

import bisect
import inspect
import io
import itertools
import os
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from .._system.interface import DebugSections
from .sources import UNIT, Place

_SCOPES = ("DW_TAG_namespace", "DW_TAG_class_type", "DW_TAG_structure_type", "DW_TAG_union_type")


def places(sections: DebugSections, offsets: Iterable[int]) -> dict[int, list[Place]]:
    """For each offset in a library, its own line, and then those at which it was inlined."""
    info, addresses = _read(sections), sorted(sections.start + offset for offset in offsets)
    found: dict[int, list[Place]] = {}
    for top in (unit.get_top_DIE() for unit in info.iter_CUs()):
        if top.attributes["DW_AT_name"].value.endswith(UNIT.encode()):
            found = _Unit(info, top).places(addresses) | found
    return {address - sections.start: lines for address, lines in found.items()}


def _read(sections: DebugSections) -> Any:
    from elftools.dwarf.dwarfinfo import DebugSectionDescriptor, DwarfConfig, DWARFInfo

    def section(argument: str) -> Any:
        name = argument.removesuffix("_sec")
        content = sections.contents.get(name)
        return (
            DebugSectionDescriptor(io.BytesIO(content), name, 0, len(content), 0)
            if content
            else None
        )

    wanted = [name for name in inspect.signature(DWARFInfo).parameters if name.endswith("_sec")]
    config = DwarfConfig(little_endian=True, machine_arch="x64", default_address_size=8)
    return DWARFInfo(config, **{name: section(name) for name in wanted})


def _within(addresses: list[int], start: int, end: int) -> list[int]:
    return addresses[bisect.bisect_left(addresses, start) : bisect.bisect_left(addresses, end)]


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

    def places(self, addresses: list[int]) -> dict[int, list[Place]]:
        """The addresses are sorted."""
        found: dict[int, list[Place]] = defaultdict(list)
        for row, following in itertools.pairwise(self._rows):
            if not row.end_sequence:
                for address in _within(addresses, row.address, following.address):
                    found[address] = [(self._files[row.file], row.line)]
        self._add_inlined(self._top, addresses, found)
        return found

    def _add_inlined(self, scope: Any, addresses: list[int], found: dict[int, list[Place]]) -> None:
        for child in scope.iter_children():
            if child.tag in _SCOPES:
                self._add_inlined(child, addresses, found)
                continue
            held = sorted(
                a for span in self._spans(child.attributes) for a in _within(addresses, *span)
            )
            if held:
                self._add_inlined(child, held, found)
            for address in held if child.tag == "DW_TAG_inlined_subroutine" else ():
                file, line = (child.attributes[f"DW_AT_call_{x}"].value for x in ("file", "line"))
                found[address].append((self._files[file], line))

    def _spans(self, attributes: Any) -> Iterable[tuple[int, int]]:
        if "DW_AT_high_pc" in attributes:  # a length
            start = attributes["DW_AT_low_pc"].value
            yield start, start + attributes["DW_AT_high_pc"].value
        elif "DW_AT_ranges" in attributes:
            first = self._top.attributes.get("DW_AT_low_pc")
            base, offset = first.value if first else 0, attributes["DW_AT_ranges"].value
            for entry in self._ranges.get_range_list_at_offset(offset, cu=self._top.cu):
                if hasattr(entry, "base_address"):
                    base = entry.base_address
                else:
                    yield base + entry.begin_offset, base + entry.end_offset
