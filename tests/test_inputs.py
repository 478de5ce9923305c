"""Inputs as Python users hold them, and what a template receives."""

import array
import decimal
import fractions

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tmbci import InputError, Model
from tmbci._inputs.values import to_value

NAN = np.nan
MATRIX = np.array([[1.0, 0, 3], [4, 5, 0]])


def received(item):
    return to_value("y", item).to_python()


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        *[(one, 1.0) for one in (1, True, np.float16(1), np.array(1), decimal.Decimal(1))],
        *[
            (items, [1.0, 2.0])
            for items in ([1, 2], (1.0, 2), range(1, 3), array.array("i", [1, 2]))
        ],
        *[(MATRIX.astype(kind), MATRIX) for kind in ("u1", ">i4", "f4", "g", "c16", object)],
        *[(form, MATRIX) for form in (MATRIX.tolist(), np.asfortranarray(MATRIX))],
        (
            np.arange(24).reshape(2, 3, 4)[:, ::-1, ::2],
            np.arange(24.0).reshape(2, 3, 4)[:, ::-1, ::2],
        ),
        ([[[1, 2]], [[3, 4]]], np.arange(1.0, 5).reshape(2, 1, 2)),
        ([], np.zeros(0)),
        ([fractions.Fraction(1, 2), None, pd.NA], [0.5, NAN, NAN]),
        (np.ma.array([1, 2], mask=[0, 1]), [1, NAN]),
        ([1, np.ma.masked], [1, NAN]),
        (pd.Series([2, 1], index=[9, 3]), [2.0, 1.0]),
        (pd.Series([1, None], dtype="Int64"), [1, NAN]),
        (pd.Series([True, None], dtype="boolean"), [1, NAN]),
        (pd.DataFrame({"a": [1, 2], "b": pd.array([0.5, None])}), [[1, 0.5], [2, NAN]]),
        (pd.Categorical(["b", None, "a"]), [1, NAN, 0]),
        (pd.Series([30, 10], dtype="category"), [1.0, 0.0]),
    ],
)
def test_numbers_keep_their_shape_and_place(item, expected):
    np.testing.assert_array_equal(received(item), expected, strict=True)


def test_a_categorical_counts_its_unused_levels():
    assert to_value("y", pd.Categorical(["b"], categories=["c", "b", "a"])).levels == 3


@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
@pytest.mark.parametrize("form", ["coo", "csr", "csc", "bsr", "dia", "dok", "lil"])
def test_every_sparse_format(kind, form):
    np.testing.assert_array_equal(received(kind(MATRIX).asformat(form)).toarray(), MATRIX)


def test_sparse_entries_are_summed_and_stored_zeros_kept():
    entries = np.array([100, 0, 100], dtype=np.int8)
    given = sparse.coo_array((entries, ([1, 0, 1], [0, 0, 0])), shape=(2, 2))
    matrix = received(given)
    assert (matrix.indices.tolist(), matrix.data.tolist(), given.nnz) == ([0, 1], [0, 200], 3)


def test_structures_nest():
    table = pd.DataFrame({"site": pd.Categorical(["b", "a"]), "n": [3, 4]})
    item = {"name": "côte", "ragged": [[1], [2, 3]], "list": [MATRIX, MATRIX], "table": table}
    np.testing.assert_equal(
        received(item | {"inner": [{"a": 1}], "nothing": None}),
        item | {"table": {"site": [1, 0], "n": [3, 4]}, "inner": [{"a": 1}], "nothing": None},
    )
    assert isinstance(received(item)["list"], list)


def containing_itself():
    item = {}
    item["self"] = item
    return item


@pytest.mark.parametrize(
    ("item", "message"),
    [
        ([1, "two", 3], r"y\[1\] is the text 'two'"),
        (np.array([["1", "2"], ["n/a", "4"]]), r"y\[1, 0\] is the text 'n/a'"),
        (pd.Series(["1.5", "1,5"]), r"y\[1\] is the text '1,5'"),
        (pd.DataFrame({"a": [1], "b": ["x"]}), r"y\['b'\]\[0\] is the text 'x'.*Categorical"),
        ({"inner": [1, 2j]}, r"y\['inner'\]\[1\] is 2j"),
        ([1, 10**400], r"y\[1\] is 1000.*fits a double"),
        (sparse.csr_array([[0, 1j]]), r"y\[0, 1\] is 1j"),
        (pd.date_range("2020", periods=2), "y holds dates"),
        ({1, 2}, "y is a set"),
        (iter([1, 2]), "y is an iterator"),
        (len, "y is <built-in function len>"),
        (containing_itself(), "y is nested over 50 deep"),
    ],
)
def test_mistakes_name_the_item_the_place_and_the_value(item, message):
    with pytest.raises(InputError, match=message):
        to_value("y", item)


READER = """
#include <TMB.hpp>
template <class Type>
struct Lengths : vector<int> {
  Lengths(SEXP list) : vector<int>(LENGTH(list)) {
    for (int i = 0; i < size(); i++) (*this)(i) = asVector<Type>(VECTOR_ELT(list, i)).size();
  }
};
template <class Type>
Type objective_function<Type>::operator()() {
  DATA_ARRAY(a);
  DATA_STRUCT(parts, Lengths);
  vector<int> lengths = parts;
  REPORT(a);
  REPORT(lengths);
  return 0;
}
"""


@pytest.mark.parametrize(
    "item",
    [
        list(MATRIX),
        (MATRIX, 2 * MATRIX),
        [pd.Series([1, 2]), [3, 4]],
        [list(MATRIX), list(MATRIX)],
        [np.ma.array([1, 2], mask=[0, 1]), np.ma.array([3, 4])],
    ],
)
def test_the_macro_decides_whether_equal_arrays_are_rows_or_a_list(tmp_path_factory, item):
    path = tmp_path_factory.getbasetemp() / "reader.cpp"
    path.write_text(READER)
    report = Model(path, {"a": item, "parts": [np.ones(2), np.ones(2)]}).report()
    np.testing.assert_array_equal(report["a"], np.ma.array(item, dtype=float).filled(NAN))
    assert report["lengths"].tolist() == [2, 2]
    with pytest.raises(InputError, match=r"'a' is .* rows of one length"):
        Model(path, {"a": [np.ones(2), np.ones(3)], "parts": {}})


def test_whole_numbers_in_a_structure_may_be_missing_but_not_broken(tmp_path):
    path = tmp_path / "codes.cpp"
    path.write_text(
        READER.replace(
            "asVector<Type>(VECTOR_ELT(list, i)).size()",
            "asVector<int>(VECTOR_ELT(list, i))(1) == NA_INTEGER",
        )
    )
    model = Model(path, {"a": 0, "parts": {"first": [1, 2], "second": [1, NAN]}})
    assert model.report()["lengths"].tolist() == [0, 1]
    for wrong in 1.5, 2**40:
        with pytest.raises(InputError, match=rf"first\[1\] is {wrong}, but .* whole numbers"):
            model.with_data(parts={"first": [1, wrong]})
