"""One run of a template, which both TMB and tmbci can make."""

import importlib
import json
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).parent


@dataclass
class Case:
    """Draw inputs from `numpy.random.RandomState`, whose streams never change."""

    name: str
    template: str  # in templates/, without .cpp
    data: dict
    parameters: dict
    random: list = field(default_factory=list)
    map: dict = field(default_factory=dict)
    fit: bool = False  # also compare the optimum and its standard errors
    framework: str = "CppAD"  # or "TMBad", for what TMB has only there
    tolerance: float = 1e-8  # docs/templates.md gives the reason for any other

    @property
    def path(self):
        return HERE / "templates" / f"{self.template}.cpp"


def modules():
    return sorted(path.stem for path in (HERE / "cases").glob("[a-z]*.py"))


def cases_of(module):
    return importlib.import_module(f"conformance.cases.{module}").CASES


def answers_path(module):
    return HERE / "answers" / f"{module}.json"


def answers_of(module):
    return json.loads(answers_path(module).read_text())
