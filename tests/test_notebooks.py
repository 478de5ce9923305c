"""Templates as text, and the cell magic in a real Jupyter kernel."""

import pytest
from jupyter_client.manager import run_kernel

import tmbci

SOURCE = """#include <TMB.hpp>
template <class Type> Type objective_function<Type>::operator()() {
  DATA_VECTOR(y); PARAMETER(a);
  return -dnorm(y(1), a, Type(SD), true);
}"""


def test_source_text_compiles_fails_and_saves(tmp_path):
    template = tmbci.compile(source=SOURCE, defines={"SD": 2})
    tmbci.Model(template, {"y": [1, 3]}, {"a": 0}).fit().save(tmp_path / "fit.tmbci")
    assert tmbci.load(tmp_path / "fit.tmbci").intervals("a").se == pytest.approx(2)
    with pytest.raises(tmbci.TemplateError, match=r"<source>:4: .*\n  4 \| return -dnorm"):
        tmbci.Model(template, {"y": [1]}, {"a": 0})
    for arguments in {"source": " "}, {"source": 3}, {"source": SOURCE, "path": "a.cpp"}:
        with pytest.raises(tmbci.InputError, match="source"):
            tmbci.compile(**arguments)


def test_the_cell_magic(tmp_path, monkeypatch):
    for name in "IPYTHONDIR", "JUPYTER_RUNTIME_DIR":
        monkeypatch.setenv(name, str(tmp_path))
    with run_kernel() as client:

        def run(cell):
            return client.execute_interactive(cell, timeout=300, output_hook=lambda _: None)[
                "content"
            ]

        assert run("import tmbci")["status"] == "ok"
        assert run(f"%%tmb normal -D SD=2\n{SOURCE}")["status"] == "ok"
        fitted = "fit = tmbci.Model(normal, {'y': [1, 3]}, {'a': 0}).fit()"
        assert (
            run(f"%load_ext tmbci\n{fitted}\nassert abs(fit.par[0] - 3) < 1e-6")["status"] == "ok"
        )
        lines = run(f"%%tmb broken\n{SOURCE}")["traceback"]
        assert "<cell broken>:5: " in lines[0] and lines[1].startswith("  5 | return -dnorm")
        assert "cannot name a variable" in run(f"%%tmb 3d\n{SOURCE}")["evalue"]
