"""Write answers/NAME.json from R's TMB and the dense formulas in answers.R, and epsilon.json.

python -m tests.reference.freeze [NAME ...]
"""

import json
import sys
from pathlib import Path

from benchmarks.cases import CASES
from benchmarks.speed.tmb import run_r

HERE = Path(__file__).parent
NONLINEAR_PRIORS = {"ricker", "age_structured"}
SWITCH = "DATA_INTEGER(prior_only); if (prior_only) return nll_prior;"

if __name__ == "__main__":
    cases = {name: CASES[name](300) for name in ("poisson_ar1", "age_structured")}
    means = {
        name: run_r(HERE / "epsilon.R", case, case.path.read_text()) for name, case in cases.items()
    }
    (HERE / "epsilon.json").write_text(json.dumps(means) + "\n")
    for name in sys.argv[1:] or [path.stem for path in HERE.glob("answers/*.json")]:
        path = HERE / "answers" / f"{name}.json"
        size = json.loads(path.read_text())["size"]
        case = CASES[name](size)
        source = case.path.read_text().replace("REPORT(nll_prior);", SWITCH)
        gaussian = case.template not in NONLINEAR_PRIORS
        result = run_r(HERE / "answers.R", case, source, gaussian_prior=gaussian)
        path.write_text(json.dumps({"size": size} | result) + "\n")
