"""Supernodal factors that are large enough for tiles and threads, against dense algebra."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

from tmbci._core import Storage, Structure
from tmbci._engine.symmetric import Symmetric
from tmbci._system import system


def lattice(*sides):
    links = scipy.sparse.csr_array((1, 1))
    for side in sides:
        links = scipy.sparse.kronsum(links, scipy.sparse.eye_array(side, k=1))
    return links


def cliques_on_a_hub(sizes, hub):
    links = scipy.linalg.block_diag(*(np.ones((size, size)) for size in [*sizes, hub]))
    for start, size in zip(np.cumsum([0, *sizes]), sizes, strict=False):
        links[start : start + size, len(links) - hub + size % 7 :] = 1
    return links


LINKS = {
    "square": lambda: lattice(37, 35),
    "cube": lambda: lattice(11, 10, 11),
    "dense": lambda: np.ones((331, 331)),
    "wide fronts": lambda: cliques_on_a_hub([201, 130, 99, 2, 1], 256),
    "forest": lambda: scipy.linalg.block_diag(*[np.ones((k, k)) for k in range(1, 50)]),
    "fields apart": lambda: scipy.sparse.block_diag(
        [lattice(25, 24), lattice(3), lattice(9, 8, 7)]
    ),
}


def definite(links, storage=Storage.supernodal):
    pairs = np.column_stack(scipy.sparse.tril(scipy.sparse.coo_array(links + links.T)).nonzero())
    size = links.shape[0]
    structure = Structure(size).joined(2 * np.arange(len(pairs) + 1), pairs.ravel(), storage)
    A = Symmetric(structure, -np.random.default_rng(0).uniform(0.5, 1.5, structure.entries))
    return A.shifted(0.1 - A @ np.ones(size))


@pytest.fixture(scope="module", params=LINKS)
def matrix(request):
    return definite(LINKS[request.param]())


def test_against_dense_algebra(matrix):
    dense, rng = matrix.to_scipy().toarray(), np.random.default_rng(1)
    inverse, places = np.linalg.inv(dense), matrix.structure.coordinates()
    factor = matrix.factorise()
    assert_allclose(factor.log_determinant(), np.linalg.slogdet(dense)[1], rtol=1e-12)
    assert_allclose(factor.selected_inverse(), inverse[places], atol=1e-12)
    for columns in 1, 5, 101:
        x = rng.normal(size=(len(dense), columns))
        assert_allclose(factor.solve(x), inverse @ x, atol=1e-11)
        draws = factor.correlate(x)
        assert_allclose(draws.T @ dense @ draws, x.T @ x, atol=1e-9)
    E = Symmetric(matrix.structure, rng.normal(size=matrix.values.size))
    assert_allclose(
        factor.selected_inverse_tangent(matrix.values, E.values),
        -(inverse @ (E.to_scipy() @ inverse))[places],
        atol=1e-10,
    )


def test_threads_change_no_bit(matrix):
    x = np.random.default_rng(2).normal(size=(matrix.structure.size, 101))

    def results(threads):
        factor = matrix.structure.factorise(matrix.values, threads)
        solutions = factor.solve(x, threads), factor.solve(x[:, 0], threads)
        return factor.log_determinant(), factor.selected_inverse(threads), *solutions

    expected = results(1)
    for threads in 2, 3, 8:
        for found, alone in zip(results(threads), expected, strict=True):
            assert_array_equal(found, alone)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_a_bad_pivot_anywhere_is_refused(matrix, threads, bad):
    for position in np.random.default_rng(3).choice(matrix.structure.diagonal(), 4):
        values = matrix.values.copy()
        values[position] = bad
        assert matrix.structure.factorise(values, threads) is None


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_extreme_scales(scale):
    A = definite(lattice(9, 8))
    factor, dense = (scale * A).factorise(), A.to_scipy().toarray()
    expected = np.linalg.slogdet(dense)[1] + len(dense) * np.log(scale)
    assert_allclose(factor.log_determinant(), expected, rtol=1e-13)
    inverse = np.linalg.inv(dense)[A.structure.coordinates()]
    assert_allclose(scale * factor.selected_inverse(), inverse, rtol=1e-11)


@pytest.mark.skipif(not system.metis_libraries, reason="METIS has no wheel here")
def test_a_solid_is_ordered_by_nested_dissection():
    """Minimum degree leaves 5.7 n^(4/3) entries in this factor."""
    A = definite(lattice(24, 24, 24), Storage.simplicial)
    assert A.structure.factor_size < 5 * 24**4
    x = np.random.default_rng(0).normal(size=24**3)
    assert_allclose(definite(lattice(24, 24, 24)).factorise().solve(A @ x), x, atol=1e-9)
