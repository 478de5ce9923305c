"""Each benchmark and study runs, in its quick form."""

import json
import re
import shutil

import numpy as np
import pytest

from benchmarks import production
from benchmarks.cases import TEMPLATES
from benchmarks.coverage import beyond, shapes, spline, walk
from benchmarks.speed import beyond as sampling
from benchmarks.speed import report, starts, tmb
from benchmarks.speed.__main__ import agree, main
from benchmarks.speed.runs import best, total
from models import needs_sampler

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


@needs_sampler
def test_the_sampler_benchmark_runs(capsys, monkeypatch):
    monkeypatch.setitem(sampling.SAMPLED, "poisson_ar1", 60)
    sampling.main(["--part", "poisson_ar1", "--draws", "100", "--tune", "100"])
    assert float(capsys.readouterr().out.split("|")[-2]) > 0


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


def earlier_run(folder, **peers):
    """A speed.json with made-up times for TMB."""
    rows = [
        {"name": name, "size": None, "tmb": {"mode": "CppAD", "peak_mb": 999} | peer}
        for name, peer in peers.items()
    ]
    (folder / "earlier.json").write_text(json.dumps({"production": rows}))
    return ["--peer-from", str(folder / "earlier.json")]


def test_the_production_part_reuses_and_checks_an_earlier_peer(tmp_path, capsys):
    peers = {
        name: {"seconds": {"all": 50}, "objective": production.frozen(name)["objective"] + gap}
        for name, gap in [("series_density", 0.01), ("tiny", 0)]
    }
    options = ["--alone", "--repeats", "1", "--out", str(tmp_path), "--case", *peers]
    with pytest.raises(SystemExit, match="series_density: the optima differ"):
        main([*options, *earlier_run(tmp_path, **peers)])
    [row] = json.loads((tmp_path / "speed.json").read_text())["production"]
    ratio, text = 50 / total(row["tmbci"]), capsys.readouterr().out
    assert row["two_threads"]["objective"] == row["tmbci"]["objective"]
    assert f"| 50 (CppAD, earlier run) | {ratio:.1f} |" in text
    assert f"Over 1 of 2 models, the least ratio is {ratio:.1f} (tiny)" in text


def test_the_summary_gives_the_least_ratio_and_the_geometric_mean():
    rows = [
        {"name": name, "tmbci": {"seconds": {"all": 2}}, "tmb": {"seconds": {"all": seconds}}}
        for name, seconds in [("a", 36), ("b", 4)]
    ]
    assert report.summary(rows, 2).endswith("is 2.0 (b), and the geometric mean is 6.0.")


def test_only_short_runs_are_repeated():
    def best_of(*times):
        runs = iter({"seconds": {"all": seconds}} for seconds in times)
        return total(best(lambda: next(runs)))

    assert best_of(0.9, 0.5, 0.7, 0.1) == 0.5
    assert best_of(1.1, 0.5, 0.7) == 1.1


def test_a_mode_of_tmb_that_ends_elsewhere_cannot_win(monkeypatch):
    ends = {"TMBad": (9, 1.0), "CppAD": (2, 7.0), "intern": (5, 1.0)}

    def timed(case, mode, timeout=None, **job):
        return {"mode": mode, "seconds": {"all": ends[mode][0]}, "objective": ends[mode][1]}

    monkeypatch.setattr(tmb, "_time", timed)
    case = production.load("series_density")
    assert tmb.fastest(case, 60, ends, lambda run: run["objective"] == 1)["mode"] == "intern"


def test_the_speed_benchmark_races_what_r_has_saved_within_bounds(tmp_path):
    rdata = pytest.importorskip("rdata")
    saved, bounds = tmp_path / "counts.rds", tmp_path / "bounds.json"
    data = {"y": np.array([1.0, 3]), "X": np.ones((2, 1))}
    rdata.write_rds(saved, {"data": data, "parameters": {"beta": np.array([-1.0])}})
    bounds.write_text('{"lower": ["-Inf"], "upper": [0]}')
    options = ["--alone", "--repeats", "1", "--out", str(tmp_path), "--bounds", str(bounds)]
    main([*options, "--from-r", str(TEMPLATES / "glm.cpp"), str(saved)])
    [row] = json.loads((tmp_path / "speed.json").read_text())["production"]
    assert row["tmbci"]["objective"] == pytest.approx(2 + np.log(6))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--case tinny", "no case tinny"),
        ("--case tiny:5", "one size only"),
        ("--modes fast", "no mode fast"),
        ("--modes tinny=CppAD", "names tinny"),
        ("--dll package", "need --template or --from-r"),
        ("--out . --peer-from speed.json", "would overwrite"),
    ],
)
def test_the_speed_benchmark_names_a_bad_option(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "speed.json").write_text("{}")
    with pytest.raises(SystemExit):
        main(arguments.split())
    assert cause in capsys.readouterr().err


def test_the_starts_study_resumes_and_compares_the_sides(tmp_path, capsys):
    options = ["tiny", "--count", "3", "--out", str(tmp_path), "--side", "tmbci"]
    starts.main(options)
    assert "| tiny | 3 of 3 |  |  | 0 / - |" in capsys.readouterr().out

    shutil.copytree(tmp_path / "tmbci", tmp_path / "TMB")
    file = tmp_path / "tmbci" / "tiny" / "1.json"
    outcome = json.loads(file.read_text())
    file.write_text(json.dumps(outcome | {"objective": outcome["objective"] + 0.002}))
    starts.main(options)
    assert "| tiny | 2 of 3 | 3 of 3 | 1 | 0 / 0 |" in capsys.readouterr().out
    starts.main([*options, "--again"])
    assert "| tiny | 3 of 3 | 3 of 3 | none | 0 / 0 |" in capsys.readouterr().out


def test_a_start_that_never_ends_is_stopped():
    class Endless:
        def fit(self, start, progress):
            while True:
                pass

    outcome = starts.fit_within(Endless(), np.zeros(1), 0.02)
    assert (outcome["stopped"], outcome["objective"]) == (True, None)
