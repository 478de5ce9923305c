"""Eigen's decompositions in a template, against NumPy."""

from pathlib import Path

import numpy as np
import pytest

import tmbci

PATH = Path(__file__).parent / "templates" / "decompositions.cpp"
pytestmark = pytest.mark.xdist_group("decompositions")


def expected(A, B):
    S = A + A.T
    return {
        "lower": np.linalg.cholesky(S),
        "upper": np.linalg.cholesky(S).T,
        "solved": np.linalg.solve(S, B),
        "column": np.linalg.solve(S, B[:, :1]),
        "right": B.T @ np.linalg.inv(np.tril(S, -1) + np.eye(len(S))),
        "by_lu": np.linalg.solve(A, B[:, 1:]),
        "row": B[:, :1].T @ A,
        "product": A @ B[:, 1:],
        "by_sparse": np.linalg.solve(S, B),
        "by_sparse_lu": np.linalg.solve(A, B),
        "both_sparse": np.linalg.solve(np.triu(S), B),
    }


@pytest.mark.parametrize("n", [1, 2, 5, 50])
def test_values_hold_away_from_a_start_of_zeros(n):
    rng = np.random.default_rng(n)
    A, B = 2 * np.eye(n) + rng.normal(size=(n, n)) / n, rng.normal(size=(n, 2))
    model, right = tmbci.Model(PATH, {}, {"A": A, "B": 0 * B}), expected(A, B)
    par = np.r_[A.ravel("F"), B.ravel("F")]
    reports = model.report(par)
    for name, value in right.items():
        np.testing.assert_allclose(reports[name], value, atol=1e-12, err_msg=name)
    assert model.fn(par) == pytest.approx(sum(map(np.sum, right.values())), rel=1e-12)
    values, vectors = reports["values"].ravel(), reports["vectors"]
    np.testing.assert_allclose(values, np.linalg.eigvalsh(A + A.T))
    np.testing.assert_allclose(vectors * values @ vectors.T, A + A.T, atol=1e-12)
