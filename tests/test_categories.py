"""Labels keep their effects, codes never pass for numbers, and [] is an empty list."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import tmbci
from models import R_FILES, TEMPLATES, from_r
from tmbci._inputs.factors import labels_of
from tmbci._r import read_arguments

SITES = pd.Categorical(["east", "north", "west"])


def model(kind, x):
    data = {"kind": kind, "x": x, "y": [1.0, -2, 3, 0]}
    return tmbci.Model(
        TEMPLATES / "labels.cpp", data, {"sigma": 0, "u": [10, 20, 30, 40]}, map={"u": -1}
    )


@pytest.mark.parametrize(
    ("first", "then", "effects"),
    [
        (SITES, pd.Categorical(["west", "north"]), [30, 20]),
        (SITES, pd.Categorical(["west", "east"], ["west", "unused", "east"]), [30, 10]),
        (SITES, pd.Series(["west"], dtype="category"), [30]),
        (SITES, pd.Categorical(["c", "a", "b"]), [30, 10, 20]),
        (SITES, [2, 0], [30, 10]),
        (pd.Categorical([7, 8, 9]), pd.Categorical([9.0, 8.0]), [30, 20]),
        (pd.Categorical(["7", "8", "10"]), pd.Categorical([10, 8]), [10, 30]),
    ],
)
def test_a_label_keeps_its_effect(first, then, effects):
    report = model("factor", first).with_data(x=then).report()
    assert_array_equal(report["effect"], effects)
    assert report["levels"] == 3


def test_labels_last_through_changes_files_and_pickles(tmp_path):
    fewer = model("factor", SITES).with_data(x=pd.Categorical(["north"]))
    fewer.fit().save(tmp_path / "fit")
    for copy in fewer, pickle.loads(pickle.dumps(fewer)), tmbci.load(tmp_path / "fit").model:
        assert copy.with_data(x=pd.Categorical(["west"])).report()["effect"] == 30


def test_a_label_keeps_its_effect_inside_a_list():
    first = model("list", pd.DataFrame({"site": SITES}))
    assert first.with_data(x={"site": pd.Categorical(["west"])}).report()["effect"] == 30


def test_a_label_keeps_the_code_that_r_gave_it():
    group = read_arguments(R_FILES / "gzip.rds").data["group"]
    codes, labels = group.to_python(), labels_of(group)
    again = pd.Categorical([labels[int(code)] for code in codes], labels[::-1])
    for changed in (
        from_r("gzip.rds").with_data(group=again),
        from_r("gzip.rds", data={"group": again}),
    ):
        assert_array_equal(changed.report()["group"], codes)


@pytest.mark.parametrize(
    ("labels", "message", "effects"),
    [
        (["a", "east", "north", "west"], "a gets the new code 3", [40, 10, 20, 30]),
        (["a", "east", "west"], "a gets the code of north", [20, 10, 30]),
    ],
)
def test_a_new_label_is_announced(labels, message, effects):
    with pytest.warns(tmbci.TmbciWarning, match=message):
        changed = model("factor", SITES).with_data(x=pd.Categorical(labels))
    assert_array_equal(changed.report()["effect"], effects)


@pytest.mark.parametrize("doses", [[50, 5, None, 0.5], ["50", "5", None, "0.5"]])
def test_a_categorical_of_numbers_is_read_as_those_numbers(doses):
    first = model("reals", pd.Categorical(doses))
    assert_array_equal(pickle.loads(pickle.dumps(first)).report()["x"], [50, 5, np.nan, 0.5])
    with pytest.warns(tmbci.TmbciWarning, match="categories"):
        changed = first.with_data(x=pd.Categorical([7, 50]))
    assert_array_equal(changed.report()["x"], [7, 50])


@pytest.mark.parametrize(
    ("kind", "x"),
    [
        ("reals", SITES),
        ("integers", pd.Categorical([5, 9])),
        ("list", {"site": pd.Categorical([5, 9])}),
    ],
)
def test_codes_that_may_pass_for_numbers_draw_a_warning(kind, x):
    with pytest.warns(tmbci.TmbciWarning, match="Categorical.* its codes"):
        model(kind, x)


def test_codes_are_plainly_meant_by_integers_with_names():
    assert_array_equal(model("integers", SITES).report()["x"], [0, 1, 2])


@pytest.mark.parametrize("empty", [[], (), {}])
def test_nothing_is_both_a_list_and_a_vector(empty):
    data = {"kind": "list", "x": empty, "y": [1]}
    assert (
        tmbci.Model(TEMPLATES / "labels.cpp", data, {"sigma": 0, "u": [0]}, map=empty).par.size == 2
    )
    assert model("list", empty).report()["size"] == 0
    assert model("reals", empty).report()["x"].shape == (0,)
