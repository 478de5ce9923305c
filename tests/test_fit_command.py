"""`tmbci fit` gives what the library gives, and loses nothing to a late failure."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tmbci
from models import R_FILES, TEMPLATES
from tmbci import _fit_command
from tmbci._cli import main
from tmbci._intervals import export

pytestmark = pytest.mark.filterwarnings("ignore::tmbci.TmbciWarning")
TEMPLATE, INPUTS = str(TEMPLATES / "command.cpp"), str(R_FILES / "gzip.rds")
NUMBERS = ["estimate", "se", "lower", "upper"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def fit():
    return tmbci.Model.from_r(TEMPLATE, INPUTS, observations="y").fit()


def run(flags):
    return main(["fit", TEMPLATE, INPUTS, *flags.split()])


def test_it_prints_only_the_summary_by_default(fit, capsys):
    assert run("--observations y") == 0
    assert capsys.readouterr() == (f"{fit}\n", "")


def test_a_row_for_each_element_and_method(fit):
    names, methods = ["u", "tall", "log_sd"], ["marginal", "auto", "undersmoothed"]
    flags = [f"--intervals {n}" for n in [*names, "u"]] + [f"--method {m}" for m in methods]
    assert run(f"--observations y --level 0.9 --output a.csv --save a.tmbci {' '.join(flags)}") == 0
    table = pd.read_csv("a.csv")
    assert len(table) == 3 * (5 + 150 + 1)
    for (name, method), rows in table.groupby(["name", "method"]):
        expected = fit.intervals(name, method, 0.9)
        indices = rows.filter(like="index_").dropna(axis=1).astype(int).to_numpy()
        assert len(set(map(tuple, indices))) == expected.estimate.size
        for column in NUMBERS:
            assert_allclose(rows[column], getattr(expected, column)[tuple(indices.T)], rtol=1e-12)
        assert set(rows["method_used"]) == {expected.method}
    assert_allclose(tmbci.load("a.tmbci").par, fit.par)


@pytest.mark.parametrize(
    ("flags", "method"),
    [("--observations y", "auto"), ("--prior nll[1] --prior nll[2]", "auto"), ("", "marginal")],
)
def test_the_default_quantities_and_method(flags, method, fit, capsys):
    assert run(f"{flags} --output a.csv") == 0
    table = pd.read_csv("a.csv")
    assert table["name"].tolist() == ["u"] * 5
    assert_allclose(table[NUMBERS], fit.intervals("u", method).to_frame()[NUMBERS], atol=1e-8)
    assert ("with no correction" in capsys.readouterr().err) == (method == "marginal")


def test_a_label_is_never_a_formula():
    assert run("--intervals=-mean --intervals +mean --output a.csv") == 0
    table = pd.read_csv("a.csv")
    assert table["name"].tolist() == ["'-mean", "'+mean"]
    assert table["estimate"][0] == -table["estimate"][1] < 0
    assert [export._label(x)[0] for x in ("=1", "@a", " =1", "\tx", "a-b")] == [*"''''a"]


def test_a_plot_has_a_block_for_each_quantity(monkeypatch):
    figures, save = [], export.save_figure
    monkeypatch.setattr(export, "save_figure", lambda f, p: (figures.append(f), save(f, p)))
    flags = " ".join(f"--intervals {name}" for name in ("u", "none", "mean", "tall", "wide"))
    assert run(f"--observations y {flags} --method marginal --method auto --plot a.PDF") == 0
    labels = [ax.get_ylabel() for ax in figures[0].axes]
    assert labels == ["u", "mean", *(f"tall[0, :, {k}]" for k in range(3)), "wide"]
    assert [len(ax.get_legend().texts) for ax in figures[0].axes[:2]] == [2, 1]
    with open("a.PDF", "rb") as file:
        assert file.read(4) == b"%PDF"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--intervals U", "--intervals names 'U'"),
        ("--observations Y", "--observations names 'Y'"),
        ("--normalize flg", "--normalize names 'flg'"),
        ("--prior nl", "prior names 'nl'"),
        ("--prior nll[1,3]", "holds the index 3"),
        ("--prior nll --observations y", "Give one"),
        ("--method bias_corrected", "Name the observed data with --observations"),
        ("--level 95", "--level must be a number above 0 and below 1"),
        ("--output absent/a.csv", "cannot be written: No such file"),
        ("--save .", "it is a folder"),
        ("--plot a.doc", "End its name in .png"),
        ("--output a --save ./a", "would overwrite --output"),
        (f"--save {INPUTS}", "would overwrite the inputs"),
        ("-I absent", "not a folder"),
    ],
)
def test_mistakes_are_found_before_the_fit(flags, message, monkeypatch, capsys):
    monkeypatch.setattr(tmbci.Model, "fit", lambda _: pytest.fail("it began to fit"))
    assert run(flags) == 1
    assert message in capsys.readouterr().err
    assert not os.listdir()


@pytest.mark.parametrize("lost", ["output", "plot", "save"])
def test_a_failed_output_spares_the_others(lost, monkeypatch, capsys):
    options, original = ["output", "plot", "save"], _fit_command._fit
    for option in options:
        os.mkdir(option)
    monkeypatch.setattr(_fit_command, "_fit", lambda model: os.rmdir(lost) or original(model))
    assert run(" ".join(f"--{option} {option}/file" for option in options)) == 1
    printed = capsys.readouterr()
    assert f"{lost}/file cannot be written" in printed.err
    assert printed.out.startswith("Converged")
    assert [os.listdir(option) for option in options if option != lost] == [["file"]] * 2


def test_failed_intervals_spare_the_others(monkeypatch, capsys):
    original = tmbci.Fit.intervals

    def intervals(fit, name, *rest):
        return original(fit, "absent" if name == "u" else name, *rest)

    monkeypatch.setattr(tmbci.Fit, "intervals", intervals)
    assert run("--intervals u --intervals mean --output a.csv") == 1
    assert "There are no marginal intervals for u." in capsys.readouterr().err
    assert pd.read_csv("a.csv")["name"].tolist() == ["mean"]


def test_a_fit_that_does_not_converge_says_so_and_is_kept(capsys):
    assert run("-D ENDLESS --intervals square --output a.csv --save a.tmbci") == 3
    assert "did not converge" in capsys.readouterr().err
    assert not tmbci.load("a.tmbci").converged
    assert np.isnan(pd.read_csv("a.csv")["se"]).all()


def test_an_ascii_terminal_and_a_closed_pipe():
    command = [sys.executable, "-m", "tmbci", "fit", TEMPLATE, INPUTS, "--intervals", "é"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*command, "--output", "/dev/stdout"], env=ascii_only, capture_output=True
    )
    assert (done.returncode, done.stderr.count(b"Traceback")) == (0, 0)
    assert b"intervals for \\xe9" in done.stdout
    assert "\né,".encode() in done.stdout
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*command, "--output", "a.csv"], stdout=writer)
    os.close(writer)
    assert done.returncode == 0
    assert pd.read_csv("a.csv")["name"].tolist() == ["é"]
