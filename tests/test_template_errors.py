"""A template's mistakes name their cause and their line, and never end Python."""

import os
import platform
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import tmbci

PATH = Path(__file__).parent / "templates" / "mistakes.cpp"
LINES = PATH.read_text().split("\n")
LOCATED = {
    "from_one": "Index 3 is out of range for a size of 3. Indices count from 0, so subtract 1",
    "negative": "Index -1 is out of range for a size of 3",
    "gather": "Index 3 is out of range for a size of 3",
    "cell": "Column 2 is out of range for a size of 2",
    "array": "Index 3 is out of range for a size of 3",
    "axes": "An array with 3 axes was given 2 indices",
    "slice": "Slice 4 is out of range for a size of 4",
    "eigen_element": "Index 5 is out of range for a size of 2",
    "eigen_cell": "Row 2 is out of range for a size of 2",
    "eigen_row": "Row or column 3 is out of range for the shape 3x2",
    "segment": "A segment of 2 from index 2 is out of range for a size of 3",
    "block": "A 2x2 block from (1, 1) is out of range for the shape 3x2",
    "coeff": "Index 3 is out of range for a size of 3",
    "coeff_ref": "Row 3 is out of range for a size of 3",
    "selection": "Row 3 is out of range for a size of 3",
    "sparse_cell": "Column 3 is out of range for a size of 3",
    "sparse_insert": "Row 4 is out of range for a size of 3",
    "sparse_column": "Column 3 is out of range for a size of 3",
    "triplet": "Row 3 is out of range for a size of 3",
    "dot": "Shapes 3x1 and 2x1 do not agree in a dot product",
    "solve": "Shapes 3x3 and 2x1 do not agree in solve",
    "cholesky": "This operation needs a square matrix, not 3x2",
    "reshape": "Shapes 3x2 and 2x2 do not agree in a reshaping",
    "empty": "An empty container has no mean, least or greatest element",
    "product": "Shapes 3x2 and 3x1 do not agree in a matrix product",
    "eigen_product": "Shapes 3x2 and 3x2 do not agree in a matrix product",
    "elementwise": "Shapes 3x1 and 2x1 do not agree in an elementwise operation",
    "compound": "Shapes 3x1 and 2x1 do not agree in an assignment",
    "column": "Shapes 3x1 and 2x1 do not agree in an assignment",
    "too_many": "Too many values were given to <<",
    "too_few": "Too few values were given to <<",
    "vectorised": "Sizes 3 and 2 do not agree in dnorm",
    "density": "MVNORM needs a square matrix, not 3x2",
    "size": "A container cannot have the negative size -2",
    "error": "3 fleets are too many: 100%s",
    "order": "The template's derivatives are nested too deeply",
    "pointer": "The template used memory that is not its own",
    "exit": "The template called exit(4)",
    "assert": "The assertion zero > 0 failed",
    "memory": "A container of 30000x20000 passes the limit of 400000000 elements",
}
IN_HELPERS = {
    "nested": "Index 7 is out of range for a size of 3",
    "struct": "asVector needs numbers, but the list element 'a' is missing",
}
ELSEWHERE = {
    "allocation": "ran out of memory",
    "exception": "threw an exception: no such model",
    "text": "threw an exception: just text",
    "number": "threw an exception that has no text",
    "recursion": "a recursion that does not end",
    "abort": "The template aborted",
    "std_vector": "a bad index into a std::vector",
    "c_array": "the end of a C array",
    "no_return": "without returning its value",
}
if re.search(r"x86|amd64", platform.machine().lower()):  # ARM gives 0
    LOCATED["division"] = "The template divided an integer by zero"


def model(mistake, template=PATH, **options):
    data = {"mistake": mistake, "time": [1, 2, 3], "zero": 0, "bundle": {"b": 1}}
    return tmbci.Model(template, data, {"mean": 0.5, "psi": np.zeros(3)}, "psi", **options)


def failure(mistake, template=PATH):
    with pytest.raises(tmbci.TemplateError) as caught:
        model(mistake, template)
    return str(caught.value)


def line_of(text):
    return next(number for number, line in enumerate(LINES, 1) if text in line)


@pytest.fixture(scope="module", params=[None, "clang++"], ids=["usual", "clang++"])
def compiler(request):
    if request.param and ("CXX" in os.environ or not shutil.which(request.param)):
        pytest.skip(f"needs {request.param}, with CXX unset")
    return request.param


@pytest.fixture(scope="module")
def template(compiler):
    with pytest.MonkeyPatch.context() as patch:
        if compiler:
            patch.setenv("CXX", compiler)
        return tmbci.compile(PATH)


@pytest.mark.parametrize("mistake", LOCATED)
def test_names_the_line_and_the_cause(mistake, template):
    line = line_of(f"MISTAKE({mistake})")
    message = failure(mistake, template)
    assert message.startswith(f"{PATH}:{line}: {LOCATED[mistake]}")
    assert f"{line} | MISTAKE({mistake})" in message


@pytest.mark.parametrize("mistake", IN_HELPERS)
def test_names_the_callers_too(mistake, template):
    message = failure(mistake, template)
    assert message.startswith(f"{PATH}:{line_of(f'// {mistake}')}: {IN_HELPERS[mistake]}")
    assert f"Called from {PATH}:{line_of(f'MISTAKE({mistake})')}." in message


@pytest.mark.parametrize("mistake", ELSEWHERE)
def test_survives(mistake, template):
    assert ELSEWHERE[mistake] in failure(mistake, template)
    assert model("none", template).gr() == pytest.approx([1])


def test_a_model_stays_usable_after_crashes_in_other_threads():
    good = model("none")
    with ThreadPoolExecutor(4) as pool:
        messages = list(pool.map(failure, ["pointer", "recursion", "from_one", "pointer"] * 2))
    assert all("mistakes.cpp" in message for message in messages)
    with pytest.raises(tmbci.TemplateError):
        good.with_data(mistake="pointer")
    assert good.fit().par == pytest.approx([0], abs=1e-6)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [("late_error", "9 is too big"), ("late_crash", "memory that is not its own")],
)
def test_an_atomic_function_may_fail_long_after_it_was_recorded(mistake, cause, template):
    built, place = model(mistake, template, threads=2), f"{PATH}:{line_of(f'// {mistake}')}"
    before = built.fn([1])
    with pytest.raises(tmbci.TemplateError, match=f"^{re.escape(place)}: .*{cause}"):
        built.fn([9])
    assert built.fn([1]) == before
    assert built.fit().par == pytest.approx([0], abs=1e-6)


@pytest.mark.parametrize(
    "call", ["shared.fn([9 + k])", "solver.visit_nearby(np.full((4, 1), 9), False)"]
)
def test_an_endless_recursion_is_caught_on_the_engines_other_threads(call):
    """The function recurses off the main thread: in a kernel's share, or in a nearby point's."""
    script = (
        "import numpy as np, pytest, tmbci; from test_template_errors import model\n"
        "alone, shared = (model('helper', threads=count) for count in (1, 2))\n"
        "solver = shared._tapes.solver(np.zeros(3), 2)\n"
        "with pytest.raises(tmbci.TemplateError, match='a recursion that does not end'):\n"
        f"    for k in range(100): solver.value([0]), solver.gradient(), {call}\n"
        "print(alone.gr())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=PATH.parents[1], text=True
    )
    assert printed == "[1.]\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs a timer for one thread")
def test_ctrl_c_ends_an_endless_loop():
    script = (
        "import signal, threading, os; from test_template_errors import model\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); good = model('none')\n"
        "threading.Timer(2, os.kill, [os.getpid(), signal.SIGINT]).start()\n"
        "try: good.with_data(mistake='spin')\n"
        "except KeyboardInterrupt as interrupt: print(*interrupt.__notes__, good.gr())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=PATH.parents[1], text=True, timeout=300
    )
    assert printed.startswith(f"{PATH}:{line_of('MISTAKE(spin)')}: The template was still running")
    assert printed.endswith("[1.]\n")


@pytest.mark.skipif(sys.platform != "linux", reason="reads ELF")
@pytest.mark.parametrize("mistake", ["from_one", "nested", "eigen_product", "struct", "pointer"])
def test_pyelftools_finds_the_same_lines_as_addr2line(mistake, template, monkeypatch):
    expected = failure(mistake, template)
    monkeypatch.setenv("PATH", "")
    assert failure(mistake, template) == expected


def test_the_cause_remains_without_a_tool_that_finds_lines(monkeypatch):
    template = tmbci.compile(PATH)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "elftools.dwarf.dwarfinfo", None)
    assert failure("negative", template).startswith(LOCATED["negative"])


def test_printing_and_warnings_reach_python(capsys):
    with pytest.warns(tmbci.TmbciWarning, match="mind the gap"):
        model("talk")
    assert "1 from printf, 0.5 from a stream\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("TMBad::ADFun<> f;", "ADFun is part of TMB that is unsupported"),
        ("TMBad::sr_grid g;", "TMBad::sr_grid is misspelt, or is part of TMB that is unsupported"),
        (
            "atomic::hmm::run(1.0);",
            "atomic::hmm is misspelt, or is part of TMB that is unsupported",
        ),
        ("#include <R_ext/Applic.h>", "R_ext/Applic.h is part of TMB that is unsupported"),
        ("Rf_choose(4.0, 2);", "Rf_choose is part of TMB that is unsupported"),
        ("vector<Type> v(1); v(Type(0));", "An index must be an integer: use CppAD::Integer"),
    ],
)
def test_compile_errors(code, expected, tmp_path):
    path = tmp_path / "absent.cpp"
    head = "#include <TMB.hpp>\ntemplate <class Type> Type objective_function<Type>::operator()() {"
    path.write_text(f"{head}\n{code}\nreturn 0; }}")
    with pytest.raises(tmbci.CompileError, match=f"(?s)absent.cpp:3: .*{expected}"):
        tmbci.compile(path)


def test_a_function_of_r_that_is_only_declared(tmp_path):
    path = tmp_path / "absent.cpp"
    path.write_text(
        '#include <TMB.hpp>\nextern "C" double Rf_ptukey(double);\n'
        "template <class Type> Type objective_function<Type>::operator()() { return Rf_ptukey(1); }"
    )
    with pytest.raises(tmbci.CompileError, match="Rf_ptukey is part of TMB that is unsupported"):
        tmbci.compile(path)


def test_a_template_keeps_names_that_the_headers_gained_later(tmp_path, monkeypatch, compiler):
    if compiler:
        monkeypatch.setenv("CXX", compiler)
    path = tmp_path / "own.cpp"
    path.write_text(
        """#include <TMB.hpp>
        template <class Type> Type newton(Type x) { return 2 * x; }
        double unif_rand() { return 3; }
        extern "C" double Rf_ppois(double, double, int, int) { return 5; }
        namespace TMBad { typedef int ad_aug; }
        struct interpol2D { TMBad::ad_aug value = 7; };
        template <class Type> Type objective_function<Type>::operator()() {
          PARAMETER(x);
          return newton(x) * unif_rand() * Rf_ppois(0, 0, 0, 0) * interpol2D().value;
        }"""
    )
    assert tmbci.Model(path, {}, {"x": 1}).gr() == [210]
