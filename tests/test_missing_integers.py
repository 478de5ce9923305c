"""Integers may be missing, as in TMB, but are then no index and no size."""

import re

import numpy as np
import pandas as pd
import pytest

import tmbci
from models import TEMPLATES

NAN = np.nan
PATH = TEMPLATES / "missing.cpp"
LINES = {
    found[1]: number
    for number, line in enumerate(PATH.read_text().split("\n"), 1)
    if (found := re.match(r"  MISUSE\((\w+)\)", line))
}
WHOLE = {
    "misuse": "none",
    "k": 1,
    "index": [1, 1],
    "keys": [[1], [2]],
    "blocks": np.ones((2, 1, 1)),
    "group": [2, 0],
    "fleets": {"ages": [1, 2]},
    "y": [0.5, 0.5],
}
GAPS = {
    "k": NAN,
    "index": pd.Series([1, pd.NA], dtype="Int64"),
    "keys": [[1], [None]],
    "blocks": np.ma.masked_equal([[[1]], [[2]]], 2),
    "group": [2, NAN],
    "fleets": {"ages": [1, NAN]},
}


def model(**items):
    return tmbci.Model(PATH, WHOLE | items, {"a": [0, 0]})


def failure(**items):
    with pytest.raises(tmbci.TemplateError) as caught:
        model(**items)
    return str(caught.value)


@pytest.mark.parametrize("name", GAPS)
def test_each_macro_delivers_na_integer(name):
    report = model(**{name: GAPS[name]}).report()
    assert report["missing"].tolist() == [other == name for other in GAPS]
    assert report["levels"] == 3


def test_a_reported_missing_integer_can_be_given_back():
    reported = model(index=[1, NAN]).report()["index"]
    assert reported.tolist() == [1, -(2**31)]
    assert model(index=reported).report()["missing"][1] == 1


@pytest.mark.parametrize("misuse", [name for name in LINES if name not in ("real", "unrelated")])
def test_using_one_names_the_line_and_the_data(misuse):
    message = failure(misuse=misuse, k=NAN, index=[1, NAN], fleets=GAPS["fleets"])
    assert "missing values in k, index, fleets['ages']." in message
    assert f"{PATH}:{LINES[misuse]}" in message


def test_a_missing_real_number_is_named_too():
    assert "missing values in y." in failure(misuse="real", y=[NAN, 0.5])


def test_another_bad_index_is_not_blamed_on_missing_values():
    assert "missing values" not in failure(misuse="unrelated", k=NAN)
    assert "missing values" not in failure(misuse="element", k=2**31 - 1)


def test_integers_that_a_template_makes_keep_what_is_written():
    report = model().report()
    np.testing.assert_array_equal(report["before"], [[0, 20], [NAN, 30]])
    np.testing.assert_array_equal(report["counts"], [[0, 20], [NAN, 31]])
    assert report["facts"].tolist() == [1, 1, 0, 7]
