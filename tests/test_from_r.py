"""Files from R give a template what TMB gives it. answers/r/write.R wrote them."""

import gzip
import json
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tmbci
from models import R_FILES, TEMPLATES, from_r
from tmbci._r import read_arguments

TMB = json.loads((R_FILES / "tmb.json").read_text())
GIVEN = [
    *("gzip.rds", "bzip2_version2.rds", "xz_ascii.rds", "zstd.rds", "hexadecimal.rds"),
    *("native.rds", "ascii.RData", "one_list.RData", "workspace.RData"),
]


def check(model, answers):
    report = model.report()
    del report["prior"]  # which depends on the mode
    assert report.keys() == answers["report"].keys()
    for name, expected in answers["report"].items():
        is_list = isinstance(report[name], list)
        pairs = zip(report[name], expected, strict=True) if is_list else [(report[name], expected)]
        for k, (found, wanted) in enumerate(pairs):
            assert_allclose(np.ravel(found, order="F"), wanted, rtol=1e-14, err_msg=f"{name} {k}")
    assert [report[n].shape for n in ("logicals", "cube", "empty")] == [(2, 2), (2, 3, 2), (0, 3)]
    assert_allclose(model.par, answers["start"])
    assert_allclose(model.fn(answers["par"]), answers["objective"], rtol=1e-9)


@pytest.mark.parametrize("file", GIVEN)
def test_inputs_as_given_to_tmb(file):
    check(from_r(file), TMB["given"])


def test_inputs_from_an_object_keep_nulls_and_the_attributes_of_lists():
    assert TMB["object"]["report"]["described"] != TMB["given"]["report"]["described"]
    check(from_r("object.rds"), TMB["object"])


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("gzip.rds", lambda content: content),
        ("hexadecimal.rds", lambda content: content.replace(b"\n", b"\r\n")),
        ("hexadecimal.rds", lambda content: content.replace(b"\n", b"  \n").rstrip()),
        ("ascii.RData", lambda content: content.replace(b"\n", b"\r\n") + b"\r\n"),
    ],
)
def test_plain_files_and_other_line_ends(file, change, tmp_path):
    (tmp_path / "plain").write_bytes(change(gzip.decompress((R_FILES / file).read_bytes())))
    check(from_r(tmp_path / "plain"), TMB["given"])


def test_the_fit_is_tmbs():
    fit = from_r("gzip.rds").fit()
    assert_allclose(fit.par, TMB["given"]["par"], atol=1e-5)
    assert fit.model.par_names[:4] == ["mean[0]", "log_sd", "tied[0, 0]", "tied[0, 1]"]
    assert_allclose(fit.params["tied"], [[1.5, 2], [2, 1.5]], atol=1e-6)


def test_an_objects_own_parameters_and_positions():
    model = from_r("internals.rds")
    assert_allclose(model.par, TMB["given"]["start"][1:])  # the mean is profiled
    expected = from_r("gzip.rds", profile="mean")
    assert model.par_names == expected.par_names
    assert_allclose(model.fn(), expected.fn(), rtol=1e-12)


def test_attributes_survive_new_data_pickling_and_saving(tmp_path):
    model = from_r("object.rds")
    model.fit().save(tmp_path / "fit")
    copies = model.with_data(flag=2), pickle.loads(pickle.dumps(model))
    for copy in *copies, tmbci.load(tmp_path / "fit").model:
        check(copy, TMB["object"])


def test_options_override_the_file():
    model = from_r(
        "gzip.rds",
        data={"label": "abc"},
        parameters={"log_sd": 0.25},
        map={"tied": None, "mean": -1},
        threads=1,
    )
    assert model.report()["letters"] == 3
    assert model.par.tolist() == [0.25, 1, 2, 3, 4, 1, 0, 0, 1]
    assert model.threads == 1
    assert "u[0]" in from_r("gzip.rds", random=None, normalize=None, prior=None).par_names
    assert from_r("internals.rds", random=["u", "mean"])._layout.profiled.size == 0


def test_new_numbers_in_an_items_shape_stay_rs():
    model = from_r("gzip.rds").with_data(flattened=[[1, 3, 5], [2, 4, 6]], group=np.arange(8) % 3)
    assert model.report()["flattened"].tolist() == [1, 2, 3, 4, 5, 6]
    assert model.report()["levels"] == 5


def test_residuals_of_a_matrix_that_is_read_as_a_vector():
    y = np.reshape([1.2, 0.7, 1, -1.1, -0.6, 3.1, 2.4, 0.2], (4, 2), order="F")
    as_in_r = tmbci._core.Value.numeric(y).with_attributes([], [])
    found, expected = (
        tmbci.Model.from_r(TEMPLATES / "command.cpp", R_FILES / "gzip.rds", data={"y": item})
        .fit()
        .residuals("y", method="full_gaussian")
        for item in (as_in_r, y.ravel(order="F"))
    )
    assert_allclose(found, expected.reshape(y.shape, order="F"))


def test_data_from_python_keep_pythons_rules():
    with pytest.raises(tmbci.InputError, match=r"truncated\[0\] is 1.7"):
        from_r("gzip.rds").with_data(truncated=[1.7])
    with pytest.raises(tmbci.InputError, match="is a matrix"):
        from_r("gzip.rds", data={"flattened": np.ones((2, 2))})


def test_a_missing_index_names_the_items():
    with pytest.raises(tmbci.TemplateError, match=r"from_r.cpp:\d+: .*values in group, logicals"):
        from_r("gzip.rds", data={"group": np.full(8, np.nan)})


def test_matrices_that_tmb_refuses_and_other_encodings():
    data = {n: item.to_python() for n, item in read_arguments(R_FILES / "others.rds").data.items()}
    assert_array_equal(data["logical"].toarray(), [[0, 1, 0], [0, 0, 0], [0, 0, 1]])
    assert_array_equal(data["pattern"].toarray(), [[1, 1, 0], [0, 1, 0], [0, 0, 1]])
    assert_array_equal(data["permutation"].toarray(), [[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    assert_array_equal(data["general"], [[1, 3, 5], [2, 4, 6]])
    assert_array_equal([data["symmetric"], data["packed"]], [[[4, 1], [1, 3]]] * 2)
    assert_array_equal(data["triangular"], [[4, 0], [1, 3]])
    assert data["latin1"] == "é"


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(tmbci.TmbciError, match=r"pip install 'tmbci\[r\]'"):
        from_r("gzip.rds")
