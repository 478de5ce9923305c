"""The rarer parts of TMB, against its frozen answers.

A template of surface/ is recorded at one point and evaluated at two, so what is live must stay so.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import tmbci

TEMPLATES = sorted((Path(__file__).parent / "surface").glob("*.cpp"))


@pytest.mark.filterwarnings("ignore::tmbci.TmbciWarning")  # these are no likelihoods
@pytest.mark.parametrize("path", TEMPLATES, ids=lambda path: path.stem)
def test_agrees_with_tmb(path):
    frozen = json.loads(path.with_suffix(".json").read_text())

    def assert_close(ours, theirs, name):
        ours, theirs = np.ravel(ours, "F"), np.ravel(theirs, "F")
        tolerance = frozen["tolerance"] * (np.abs(theirs).max(initial=0) or 1)
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance, err_msg=name)

    for random in [], ["x"]:
        model = tmbci.Model(path, {}, {"x": frozen["points"][0]["x"]}, random)
        for seed, point in enumerate(frozen["points"]):
            x = np.array(point["x"])
            joint = model.joint(x)
            assert_close(joint.value, point["value"], "value")
            assert_close(joint.gradient, point["gradient"], "gradient")
            if "hessian" in point:
                assert_close(joint.hessian.toarray(), point["hessian"], "hessian")
            for name, values in point.get("report", {}).items():
                assert_close(model.report({"x": x})[name], values, name)
            for name, values in point.get("simulate", {}).items():
                assert_close(model.simulate({"x": x}, seed=seed)[name], values, name)
