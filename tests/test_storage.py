"""Saved fits open whole, and damaged ones get a clear error."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import tmbci
from benchmarks.cases import CASES
from models import Groups, Linear, from_r

FIXTURE = Path(__file__).parent / "answers" / "version1.tmbci"


def rewrite(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(
                name,
                json.dumps(change(json.loads(content))) if name == "contents.json" else content,
            )


def test_a_fit_opens_with_an_empty_cache_and_its_sources_gone(tmp_path):
    case, folder = CASES["random_walk"](20), tmp_path / "sources"
    (folder / "parts").mkdir(parents=True)
    shutil.copy(case.path, folder / "parts" / "body.hpp")
    (folder / "walk.cpp").write_text('#include "parts/body.hpp"\n')
    fit = tmbci.Model(
        folder / "walk.cpp", case.data, case.parameters, "psi", observations="y"
    ).fit()
    fit.save(tmp_path / "walk.tmbci")
    shutil.rmtree(folder)
    script = (
        "import os, pickle, sys, tmbci; fit = tmbci.load('walk.tmbci'); text = str(fit), fit.aic\n"
        "assert not os.path.exists('cache')\n"
        "sys.stdout.buffer.write(pickle.dumps((text, fit.intervals('psi'))))"
    )
    environment = os.environ | {"TMBCI_CACHE": str(tmp_path / "cache")}
    text, intervals = pickle.loads(
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    )
    assert text == (str(fit), fit.aic)
    assert intervals.to_frame().equals(fit.intervals("psi").to_frame())


def test_every_kind_of_input_survives(tmp_path):
    extra = {
        "#array": {"text": "naïve", "none": None, "rows": [[1], [2, 3]], "empty": np.zeros((0, 3))},
        "factor": pd.Categorical(["b", None], categories=["a", "b", "c"]),
        "stored zero": scipy.sparse.coo_array(([0.0, np.inf], ([0, 1], [1, 1]))),
    }
    model = Linear(changes=extra).model(
        map={"psi": np.r_[-1, np.arange(23) // 2]}, prior={"parts": [0, 2]}, profile="mean"
    )
    fit = model.fit(bounds={"log_sd": (-9, 9)})
    fit.save(tmp_path / "first")
    loaded = tmbci.load(tmp_path / "first")
    loaded.save(tmp_path / "second")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()
    data = loaded._inputs.data
    assert (data["factor"].levels, data["stored zero"].to_python().nnz) == (3, 2)
    assert repr(data["#array"].to_python()) == repr(model._tapes.inputs.data["#array"].to_python())
    assert (str(loaded), loaded.timings) == (str(fit), fit.timings)
    assert (loaded.intervals("growth").upper == fit.intervals("growth").upper).all()
    assert loaded.model.fn() == model.fn()


def test_version_1_still_opens():
    fit, fresh = tmbci.load(FIXTURE), CASES["random_walk"](20).model().fit()
    assert_allclose(fit.to_frame(), fresh.to_frame(), rtol=1e-4)
    assert_allclose(fit.intervals("psi").to_frame(), fresh.intervals("psi").to_frame(), rtol=1e-4)


def project(folder, include):
    """A walk whose prior is in one header, and whose scale is in another of the same name."""
    files = {
        "models/walk.cpp": f"""#include <TMB.hpp>
            #include "{include}/part.hpp"
            #include <part.hpp>
            template <class Type> Type objective_function<Type>::operator()() {{
              DATA_VECTOR(y); PARAMETER(log_sd); PARAMETER_VECTOR(psi);
              return walk(psi, exp(log_sd)) - dnorm(y, psi, Type(SD), true).sum();
            }}""",
        "common/part.hpp": """template <class Type> Type walk(vector<Type> x, Type sd) {
              Type nll = 0;
              for (int t = 1; t < 12; t++) nll -= dnorm(x(t), x(t - 1), sd, true);
              return nll;
            }""",
        "private_library/part.hpp": "#define SD 0.5",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(text)
    template = tmbci.compile(folder / "models/walk.cpp", folder / "private_library")
    inputs = {"y": 3 * np.sin(np.arange(12) / 2)}, {"log_sd": 0, "psi": np.zeros(12)}, "psi"
    return tmbci.Model(template, *inputs, prior=[(str(folder / "common/part.hpp"), 3)]).fit()


@pytest.mark.parametrize("include", ["../common", "../../secret_user/common", "ABSOLUTE"])
def test_a_saved_fit_names_only_the_folders_that_its_text_does(include, tmp_path):
    folder = tmp_path / "secret_user"
    include = include.replace("ABSOLUTE", (folder / "common").as_posix())
    fit = project(folder, include)
    fit.save(tmp_path / "fit")
    shutil.rmtree(folder)
    content = (tmp_path / "fit").read_bytes()
    for name in tmp_path.name, "secret_user", "models", "private_library":
        assert (name.encode() in content) == (name in include)
    loaded = tmbci.load(tmp_path / "fit")
    assert loaded.intervals("psi").to_frame().equals(fit.intervals("psi").to_frame())
    assert str(loaded.model.terms()) == str(fit.model.terms())
    with pytest.raises(
        tmbci.TemplateError, match=r"(?s)walk\.cpp:6: Sizes 3 and 12.*6 \| return walk"
    ):
        loaded.model.with_data(y=np.ones(3))


def test_a_saved_fit_finds_its_library_in_the_cache(tmp_path):
    case, path = CASES["random_walk"](20), tmp_path / "own.cpp"
    path.write_text(case.path.read_text())
    fit = tmbci.Model(path, case.data, case.parameters, "psi").fit()
    fit.save(tmp_path / "fit")
    template = tmbci.load(tmp_path / "fit")._inputs.template
    assert template.path == Path("own.cpp")
    assert template._library == fit._inputs.template._library


def test_version_4_still_opens(tmp_path):
    fit, fresh = tmbci.load(FIXTURE.with_stem("version4")), project(tmp_path, "../common")
    assert_allclose(fit.intervals("psi").to_frame(), fresh.intervals("psi").to_frame(), 1e-4, 1e-6)


def test_version_3_still_opens():
    fit, fresh = (
        tmbci.load(FIXTURE.with_stem("version3")),
        Groups(groups=12, trials=5).model(quadrature=7).fit(),
    )
    assert fit.model.fn(fresh.par) == pytest.approx(fresh.objective, abs=1e-9)
    frame = fit.intervals("u", "marginal").to_frame()
    np.testing.assert_allclose(frame, fresh.intervals("u", "marginal").to_frame(), atol=1e-5)
    assert tuple(map(str, frame.index[2])) == ("level", "2020-03")


def test_version_2_still_opens():
    fit, fresh = tmbci.load(FIXTURE.with_stem("version2")), from_r("object.rds").fit()
    assert_allclose(fit.model.fn(fit.par), fresh.objective, rtol=1e-9)
    np.testing.assert_equal(fit.report(), fresh.model.report(fit))
    assert_allclose(fit.intervals("u").to_frame(), fresh.intervals("u").to_frame(), 1e-4, 1e-8)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "fit").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tmbci.TmbciError, match="No space left"):
        tmbci.load(FIXTURE).save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("fit", "old")]
    with pytest.raises(tmbci.TmbciError, match="cannot be written"):
        tmbci.load(FIXTURE).save(tmp_path / "absent" / "fit")


def test_other_files_are_refused(tmp_path):
    rewrite(FIXTURE, tmp_path / "newer", lambda document: document | {"version": 5})
    (tmp_path / "pickle").write_bytes(pickle.dumps(1))
    np.savez(tmp_path / "arrays.npz", x=1)
    messages = {
        "newer": "version 5.*upgrade",
        "pickle": "damaged",
        "arrays.npz": "not a tmbci fit",
        "absent": "cannot be read",
        "": "cannot be read",
    }
    for name, message in messages.items():
        with pytest.raises(tmbci.InputError, match=message):
            tmbci.load(tmp_path / name)


def test_damaged_bytes_are_noticed_or_harmless(tmp_path):
    rng = np.random.default_rng(0)
    whole = FIXTURE.read_bytes()
    expected = str(tmbci.load(FIXTURE))
    refused = 0
    for trial in range(1500):
        content = bytearray(whole[: rng.integers(len(whole))] if trial % 10 == 0 else whole)
        for place in rng.integers(len(content) or 1, size=trial % 3 * bool(content)):
            content[place] = rng.integers(256)
        (tmp_path / "fit").write_bytes(content)
        try:
            assert str(tmbci.load(tmp_path / "fit")) == expected
        except tmbci.InputError:
            refused += 1
    assert refused > 700


def test_a_document_with_wrong_contents_is_refused_or_readable(tmp_path):
    def spoil(node):
        key = (
            list(node)[rng.integers(len(node))]
            if isinstance(node, dict)
            else rng.integers(len(node))
        )
        if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.8:
            spoil(node[key])
        else:
            node[key] = [None, -1, 2**70, 1.5, "arrays/0", [], {}, [3, 3], True][rng.integers(9)]
        return node

    rng, refused = np.random.default_rng(1), 0
    Linear(n=8).model(map={"psi": np.arange(8) - 1}).fit().save(tmp_path / "whole")
    for _ in range(1000):
        rewrite(tmp_path / "whole", tmp_path / "fit", spoil)
        try:
            fit = tmbci.load(tmp_path / "fit")
            assert "AIC" in str(fit)
            assert fit.params
        except tmbci.InputError:
            refused += 1
    assert refused > 600
