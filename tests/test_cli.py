import sys

import pytest

import tmbci
from models import TEMPLATES
from tmbci._cli import main
from tmbci._support.checks import optional_module


def test_the_demo_prints_and_draws(tmp_path, capsys):
    assert main(["demo", "--plot", str(tmp_path / "walk.png")]) == 0
    text = capsys.readouterr().out
    assert text.startswith("Converged")
    assert "truth" in text
    assert text.count("[") == 100
    assert (tmp_path / "walk.png").read_bytes().startswith(b"\x89PNG")
    assert main(["demo", "--plot", str(tmp_path / "absent" / "walk.png")]) == 1
    assert "cannot be saved" in capsys.readouterr().err


def test_a_missing_extra_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert main(["demo", "--plot", "walk.png"]) == 1
    assert "pip install 'tmbci[plot]'" in capsys.readouterr().err


def test_an_extra_that_is_broken_says_why(tmp_path, monkeypatch):
    (tmp_path / "fragile.py").write_text("raise ImportError('it wants another NumPy')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(tmbci.TmbciError, match=r"fragile, which is installed .* another NumPy"):
        optional_module("fragile", "plot")


def test_compile_checks_a_template(tmp_path, capsys):
    assert main(["compile", str(TEMPLATES / "linear.cpp")]) == 0
    (broken := tmp_path / "broken.cpp").write_text("#include <TMB.hpp>\nint x = NAME;\n")
    assert main(["compile", str(broken), "-D", "NAME=undeclared"]) == 1
    assert "undeclared" in capsys.readouterr().err


def test_cache_shows_and_clears(tmp_path, monkeypatch, capsys):
    built = tmbci.compile(TEMPLATES / "linear.cpp")._library
    monkeypatch.setenv("TMBCI_CACHE", str(tmp_path))
    (folder := tmp_path / built.parent.name).mkdir()
    (folder / built.name).write_bytes(built.read_bytes())
    for arguments, text in ([], ": 1 templates"), (["clear"], "removed 1"), ([], ": 0 templates"):
        assert main(["cache", *arguments]) == 0
        assert text in capsys.readouterr().out


def test_doctor_reports_what_it_finds(monkeypatch, capsys):
    assert main(["doctor"]) == 0
    text = capsys.readouterr().out
    assert all(word in text for word in (tmbci.__version__, "compiler", "bits", "fits"))
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert main(["doctor"]) == 1
    assert "Install" in capsys.readouterr().err


def test_no_command_shows_the_usage(capsys):
    with pytest.raises(SystemExit):
        main([])
    assert "usage: tmbci" in capsys.readouterr().err
