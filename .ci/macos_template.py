"""Builds the demo's template for macOS with tmbci's own flags, and checks its exports and lines."""

import re
import subprocess
import sys
from pathlib import Path
from types import ModuleType

folder, compiler = Path(sys.argv[1], "template"), sys.argv[2:]
folder.mkdir(exist_ok=True)
package = folder.parent / "package" / "tmbci"

# The core cannot be loaded here, and compiling needs only its place.
sys.modules["tmbci"] = stand_in = ModuleType("tmbci")
stand_in.__path__, stand_in._core = [str(package)], ModuleType("_core")
stand_in._core.__file__ = str(package / "_core.so")

from tmbci import _system  # noqa: E402

system = _system.system = _system.MacOS()

from tmbci._compiler import dwarf, sources, toolchain  # noqa: E402


def run(*command: object) -> str:
    return subprocess.check_output(list(map(str, command)), cwd=folder, text=True)


path = package / "examples" / "random_walk.cpp"
text = path.read_text() + "void stop(int status) { assert(status); exit(status); }\n"
unit, _ = sources.Sources(str(path), text, (), ()).write(folder, False, set())
library = unit.with_suffix(system.library_suffix)
run(*compiler, *toolchain.FLAGS, "-isystem", toolchain.INCLUDE, "-c", unit.name, "-o", "unit.o")
run(*compiler, "-shared", *system.link_flags, "unit.o", "-o", library)
run("dsymutil", library)

assert {"_tmbci_run", "_tmbci_abi_version"} <= set(run("llvm-nm", "-gU", library).split())
assert not {"_exit", "___assert_rtn"} & set(run("llvm-nm", "-u", library).split())

debug_file = system.separate_debug_file(library)
table = run("llvm-dwarfdump", "--debug-line", debug_file)
addresses = sorted({int(a, 16) for a in re.findall(r"(?m)^0x([0-9a-f]{16}) .*is_stmt$", table)})[
    ::10
]
found = dwarf.places(system.debug_sections(debug_file), addresses)
answers = run("llvm-symbolizer", "--functions=none", f"--obj={debug_file}", *map(hex, addresses))
compared = 0
for address, answer in zip(addresses, answers.strip().split("\n\n"), strict=True):
    expected = [int(line) for line in re.findall(r"random_walk\.cpp:(\d+)", answer)]
    lines = [line for file, line in found.get(address, ()) if file == str(path)]
    assert lines == expected, (hex(address), lines, expected)
    compared += bool(expected)
assert compared > 10
print(f"The template links, and its lines are LLVM's at {compared} addresses.")
