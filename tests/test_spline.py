import json
from pathlib import Path

import numpy as np
import pytest

from tmbci import InputError, cubic_spline

# From mgcv 1.8-41: smoothCon(s(x, bs="cr", k=5), data, absorb.cons=TRUE), and PredictMat.
MGCV = json.loads((Path(__file__).parent / "answers/mgcv_cubic_spline.json").read_text())


@pytest.mark.parametrize(("shift", "unit"), [(0, 1), (1e-148, 1e-150), (-3e120, 1e120)])
def test_equals_mgcv_in_any_units(shift, unit):
    x, at = (shift + unit * np.array(MGCV[name]) for name in ("x", "at"))
    basis, penalty = cubic_spline(x, MGCV["k"])
    np.testing.assert_allclose(basis, MGCV["basis"], atol=1e-11)
    np.testing.assert_allclose(penalty, MGCV["penalty"], atol=1e-11)
    np.testing.assert_allclose(
        cubic_spline(x, MGCV["k"], at=at).basis, MGCV["basis_at"], atol=1e-11
    )


@pytest.mark.parametrize("k", [3, 12, 40])
def test_only_a_straight_line_is_unpenalised(k):
    x = np.random.default_rng(k).gamma(2, size=40)
    spline = cubic_spline(x, k)
    line = np.linalg.lstsq(spline.basis, x - x.mean(), rcond=None)[0]
    np.testing.assert_allclose(spline.basis @ line, x - x.mean(), atol=1e-10)
    np.testing.assert_allclose(spline.penalty @ line, 0, atol=1e-10)
    assert np.linalg.matrix_rank(spline.penalty) == spline.rank == k - 2


@pytest.mark.parametrize(
    ("x", "k", "message"),
    [
        ([1, 2, 2, 3], 4, "k is 4, .* which is 3"),
        (range(9), 2, "k is 2"),
        (range(9), 3.5, "k is 3.5"),
        ([], 3, "which is 0"),
        ([1, 2, np.nan, 4], 3, r"x\[2\] is nan"),
        (np.eye(4), 3, r"shape \(4, 4\)"),
    ],
)
def test_bad_input_is_named(x, k, message):
    with pytest.raises(InputError, match=message):
        cubic_spline(x, k)
