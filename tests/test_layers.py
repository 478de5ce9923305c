"""Code is used one way, in the architecture page's order, and only one layer knows the system."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def layers(root):
    """Each name in the first column of the page's table, with its row."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (`.*?) \|", page.split(f"| In `{root}/` |")[1].split("\n\n")[0], re.M)
    return {name: rank for rank, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}


def sources(root, *patterns):
    files = (file for pattern in patterns for file in (ROOT / root).rglob(pattern))
    return {f.relative_to(ROOT / root).as_posix(): f.read_text(encoding="utf-8") for f in files}


CPP, PYTHON = sources("cpp", "*pp", "*.h"), sources("python/tmbci", "*.py", "*.pyi")


def includes(file):
    for name in re.findall(r'#include "(.+)"', CPP[file]):
        yield name if name in CPP else f"include/{name}"


def imports(file):
    """Those inside functions, and those for types alone, count too."""

    def find(names):
        stem = "/".join(names)
        files = f"{stem}.py", f"{stem}.pyi", "/".join([*names, "__init__.py"])
        return next((name for name in files if name in PYTHON), None)

    for node in ast.walk(ast.parse(PYTHON[file])):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not re.match(r"(from|import) tmbci\b", ast.unparse(node)), file
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*file.split("/")[: -node.level], *filter(None, (node.module or "").split("."))]
            yield from (find([*base, alias.name]) or find(base) for alias in node.names)


@pytest.mark.parametrize(
    ("root", "files", "uses"),
    [("cpp", CPP, includes), ("python/tmbci", PYTHON, imports)],
    ids=["C++", "Python"],
)
def test_each_layer_uses_only_those_above_it_and_nothing_is_circular(root, files, uses):
    rank, graph = layers(root), {file: set(uses(file)) for file in files}
    layer = {file: re.match(r"\w+", file)[0] for file in files}
    assert set(rank) == set(layer.values())
    wrong = [
        (file, used)
        for file in files
        for used in graph[file]
        if layer[used] != layer[file] and rank[layer[used]] >= rank[layer[file]]
    ]
    assert not wrong
    graphlib.TopologicalSorter(graph).prepare()


def test_the_core_imports_nothing_of_the_package():
    assert not [file for file, text in CPP.items() if re.search(r'import\("tmbci', text)]


def test_only_the_system_layers_know_the_system():
    in_cpp = r"#include <(sys/|(?!math|stdlib|cpuid|pybind11)[\w/]+\.h>)|_WIN32|__APPLE__|__linux__"
    found = {file for file, text in CPP.items() if re.search(in_cpp, text)}
    assert {file for file in found if not file.startswith("system/")} == {
        "include/tmbci/entry.hpp",  # a template cannot call into the core before it has run
        "include/tmbci/run/exits.hpp",
        "support/simd.hpp",  # for a fault of one compiler
    }
    in_python = r"sys\.platform|os\.(name|fork|getppid|sched_\w+|register_at_fork)\b|get_context"
    found = {file for file, text in PYTHON.items() if re.search(in_python, text)}
    assert {file.partition("/")[0] for file in found} == {"_system"}
