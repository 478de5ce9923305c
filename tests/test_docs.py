"""The manual's code runs, its links lead somewhere, and it covers every public name."""

import re
from pathlib import Path

import numpy as np
import pytest

import tmbci
from models import needs_sampler
from tmbci._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def run_page(page, template):
    """Saves a page's C++ as `template`, and runs its Python, in the current folder."""
    text, names = (ROOT / page).read_text(encoding="utf-8"), {}
    Path(template).write_text(re.search(r"```cpp\n(.*?)```", text, re.DOTALL)[1])
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    return names


def test_the_readme(tmp_path, monkeypatch, pyplot):
    monkeypatch.chdir(tmp_path)
    names = run_page("README.md", "walk.cpp")
    assert names["fit"].converged
    assert np.mean(np.abs(names["ci"].estimate - names["truth"]) < 2 * names["ci"].se) > 0.85


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_tutorial(tmp_path, monkeypatch, pyplot):
    monkeypatch.chdir(tmp_path)
    names = run_page("docs/tutorial.md", "assessment.cpp")
    assert abs(names["retro"].rho) < 0.1 and names["forecast"].to_frame().index[-1] == 2029
    assert names["comparison"].to_frame().weight.iloc[0] > 0.9
    coverage = names["study"].coverage
    assert coverage["auto"].min() > coverage["marginal"].min()
    assert {p.name for p in tmp_path.glob("*.png")} == {
        p.name for p in ROOT.glob("docs/figures/tutorial-*")
    }


@needs_sampler
def test_the_page_on_laplaces_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_page("docs/beyond-laplace.md", "pairs.cpp")
    check, exact = names["check"], names["exact"]
    assert check.objective == pytest.approx(
        exact.model.fn(names["laplace"].par), abs=3 * check.error
    )
    assert check.difference < -5 and check.shift[1] > 1
    assert float(names["draws"].median()) == pytest.approx(np.exp(exact.par[1]), rel=0.03)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", prose):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.MULTILINE
            )
            assert anchor in [re.sub(r"[^\w-]", "", h.replace(" ", "-")) for h in headings]
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_the_worked_example_is_what_explain_prints(capsys):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert main(["explain"]) == 0
    printed = capsys.readouterr().out
    blocks = re.findall(r"```text\n((?:Tape|Shapes|Program|Hessian):.*?)```", page, re.DOTALL)
    assert "\n".join(blocks) == printed[: printed.index("\nTime:")]


def test_the_reference_covers_every_public_name():
    names = set(tmbci.__all__)
    for item in map(vars(tmbci).get, tmbci.__all__):
        if isinstance(item, type) and not issubclass(item, Exception | tuple):
            names |= {name for name in [*dir(item), *item.__annotations__] if name[0] != "_"}
    code = " ".join(
        re.findall(r"`([^`]+)`", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    )
    assert names - set(re.findall(r"\w+", code)) == set()
