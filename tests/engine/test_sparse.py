"""Every sparse routine, in every storage, against its dense twin."""

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from tmbci._core import Storage, Structure
from tmbci._engine.spread import Inverse
from tmbci._engine.symmetric import Symmetric


def links(kind, rng):
    if kind == "one":
        return np.eye(1)
    if kind == "chain":
        return np.eye(40, k=1)
    if kind == "band":
        return np.eye(40, k=1) + np.eye(40, k=3)
    if kind == "arrow":
        return np.eye(40, 1) @ np.ones((1, 40))
    if kind == "field":
        across = scipy.sparse.coo_array(np.eye(13, k=1) + np.eye(13, k=2))
        return scipy.sparse.kronsum(across, scipy.sparse.eye_array(12, k=1)).toarray()
    return rng.random((70, 70)) < {"scattered": 0.02, "dense": 0.7}[kind]


@pytest.fixture(params=["one", "chain", "band", "arrow", "field", "scattered", "dense"])
def kind(request):
    return request.param


@pytest.fixture(params=[Storage.automatic, Storage.simplicial, Storage.supernodal], ids=str)
def matrices(request, kind):
    """A positive definite matrix and another of its pattern, each sparse and dense."""
    rng = np.random.default_rng(0)
    pairs = np.argwhere(pattern := links(kind, rng))
    structure = Structure(len(pattern)).joined(
        2 * np.arange(len(pairs) + 1), pairs.ravel(), request.param
    )
    A, E = (Symmetric(structure, rng.normal(size=structure.entries)) for _ in range(2))
    A = A.shifted(0.5 - np.linalg.eigvalsh(A.to_scipy().toarray())[0])
    assert (
        (A.to_scipy().toarray() != 0) == (pattern + pattern.T + np.eye(len(pattern)) != 0)
    ).all()
    return A, A.to_scipy().toarray(), E, E.to_scipy().toarray()


def test_factor_and_solve(matrices):
    A, dense, _, _ = matrices
    factor, x = A.factorise(), np.random.default_rng(1).normal(size=(len(dense), 3))
    assert_allclose(factor.log_determinant(), np.linalg.slogdet(dense)[1], rtol=1e-12)
    assert_allclose(factor.solve(x), np.linalg.solve(dense, x), atol=1e-11)
    assert_allclose(A @ x, dense @ x, atol=1e-12)
    root = factor.correlate(np.eye(len(dense)))
    assert_allclose(root @ root.T, np.linalg.inv(dense), atol=1e-11)


def test_matrices_that_are_not_definite_are_refused(matrices):
    A = matrices[0]
    assert A.shifted(-0.499).factorise()
    assert not A.shifted(-0.501).factorise()
    assert not A.shifted(np.nan).factorise()


def test_selected_inverse_and_its_tangent(matrices):
    A, dense, E, along = matrices
    inverse, places = np.linalg.inv(dense), A.structure.coordinates()
    assert_allclose(Inverse(A).selected.values, inverse[places], atol=1e-11)
    assert_allclose(Inverse(A, E).selected.values, (inverse @ along @ inverse)[places], atol=1e-10)
    assert_allclose(Inverse(A).diagonal_of_product(E), np.diag(inverse @ along), atol=1e-11)


@pytest.mark.parametrize(("count", "density"), [(2, 0.5), (30, 0.04), (30, 0.6), (300, 0.6)])
def test_variances_of_linear_combinations(matrices, count, density):
    A, dense, E, along = matrices
    rng, inverse = np.random.default_rng(2), np.linalg.inv(dense)
    rows = rng.normal(size=(count, len(dense))) * (rng.random((count, len(dense))) < density)
    rows[0] = 1
    for spread, expected in (Inverse(A), inverse), (Inverse(A, E), inverse @ along @ inverse):
        found = spread.variances(scipy.sparse.csr_array(rows))
        assert_allclose(found, np.diag(rows @ expected @ rows.T), atol=1e-9)


def test_zero_pivots_count_the_null_space(kind):
    rng = np.random.default_rng(3)
    pattern = links(kind, rng)
    weights = np.triu(pattern + pattern.T, 1) * rng.uniform(0.5, 2, pattern.shape)
    laplacian = np.diag((weights + weights.T).sum(axis=0)) - weights - weights.T
    rows, columns = np.nonzero(np.tril(laplacian))
    matrix = Symmetric.within(Structure(len(pattern)), rows, columns, laplacian[rows, columns])
    pivots = matrix.structure.zero_pivots(matrix.values, 1e-10)
    assert pivots.size == len(pattern) - np.linalg.matrix_rank(laplacian)
    laplacian[pivots, pivots] += 1
    assert np.linalg.eigvalsh(laplacian)[0] > 1e-5
