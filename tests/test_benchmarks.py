"""Each benchmark and study runs, in its quick form."""

import json
import re

import numpy as np
import pytest

from benchmarks.cases import TEMPLATES
from benchmarks.coverage import beyond, shapes, spline, walk
from benchmarks.speed.__main__ import agree, main

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def coverages(text, label):
    return [float(x) for x in re.findall(rf"\| {label} \|(?: \d+ of \d+ \|)? (\d\.\d+)", text)]


@pytest.mark.parametrize(("study", "figures"), [("1", 3), ("2", 1)])
def test_the_walk_studies(study, figures, tmp_path, capsys):
    walk.main([study, "--quick", "--out", str(tmp_path)])
    text = capsys.readouterr().out
    assert "160 fits, of which 0 failed" in text
    assert 0.92 < np.median(coverages(text, "corrected")) < 0.98
    assert len(list(tmp_path.glob("quick/*.png"))) == figures


def test_the_spline_study(tmp_path, capsys):
    years = np.arange(1850, 2011)
    anomalies = np.random.default_rng(0).normal(0.3 * np.sin(years / 9), 0.1)
    np.savetxt(tmp_path / "made-up.txt", np.c_[years, anomalies], "%d %.3f")
    spline.main([str(tmp_path / "made-up.txt"), "--quick", "--out", str(tmp_path)])
    assert "20 replicates, of which 0 failed" in capsys.readouterr().out
    assert (tmp_path / "quick" / "spline.png").exists()


def test_the_studies_beyond_the_paper(tmp_path, capsys):
    beyond.main(["--quick", "--out", str(tmp_path)])
    found = coverages(capsys.readouterr().out, "marginal")
    assert len(found) == len(beyond.STUDIES)
    assert np.median(found) > 0.85


def test_the_studies_of_users_shapes(tmp_path, capsys):
    chosen = ["log index, delta", "index, binomial", "collapse", "short series"]
    shapes.main(["--quick", "--out", str(tmp_path), "--only", *chosen])
    found = coverages(capsys.readouterr().out, "auto")
    assert len(found) == len(chosen)
    assert np.median(found) > 0.85


def test_the_speed_benchmark_runs_without_r(tmp_path):
    options = ["--alone", "--repeats", "1", "--out", str(tmp_path)]
    main([*options, "--part", "scaling", "corrected", "--up-to", "1000"])
    first = json.loads((tmp_path / "speed.json").read_text())["scaling"][0]
    assert first["limit"]["objective"] == pytest.approx(first["tmbci"]["objective"], abs=1e-6)
    assert (tmp_path / "speed.png").exists()

    inputs = tmp_path / "inputs.py"
    inputs.write_text("data = {'y': [1, 3], 'X': [[1], [1]]}\nparameters = {'beta': [0]}\n")
    main([*options, "--template", str(TEMPLATES / "glm.cpp"), str(inputs)])
    own = json.loads((tmp_path / "speed.json").read_text())["cases"][0]
    assert own["tmbci"]["objective"] == pytest.approx(4 - 4 * np.log(2) + np.log(6))


def test_the_speed_benchmark_refuses_different_optima():
    with pytest.raises(SystemExit, match="optima differ"):
        agree("a case", {"objective": 1.0}, {"objective": 1.01})
