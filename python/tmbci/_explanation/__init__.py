"""A model at each stage of the engine, with the time of each part, as text."""

from .._display.tables import Plain
from .._engine.tapes import Tapes
from .._support.text import printable
from .._support.types import Floats
from . import costs, stages
from .survey import Survey


def explain(tapes: Tapes, theta: Floats, psi: Floats) -> str:
    survey = Survey(tapes)
    sections = [
        stages.tape(survey),
        stages.shapes(survey),
        stages.program(survey),
        stages.hessian(survey),
        costs.times(survey, theta, psi),
        costs.slow_paths(survey),
    ]
    return Plain(printable("\n\n".join("\n".join(lines) for lines in sections if lines)))
