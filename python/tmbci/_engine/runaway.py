"""Effects that have no optimum, because the objective falls for as long as they move."""

from collections.abc import Iterator

import numpy as np

from .. import _core
from .._optimiser import Landscape, Optimum
from .._support.types import Floats, Ints
from .normaliser import Solver
from .symmetric import Symmetric
from .tapes import Tapes

_LONG_STEP = 1e-4  # of an effect's size. Down an exponential, a step is at least 1 / 745 of it
RUN_OFF = 20.0  # a way that no effect on a log scale goes to a true optimum
_FLAT = 1e-10  # a curvature at which a step of 1 is as short as Newton's last
_VISIBLE = 16.0  # exp(-this) is a curvature that rounding does not hide
_FALL = 1.0  # of the objective, which no plateau's slope would give over the whole way there
_STEPS_ON = 4, 8  # Newton's steps, by which an exponential's curvature has fallen manyfold
_WAY_BACK = 0.4, 0.8  # shares of the way that effects have gone
_EXP_RANGE = 700  # past this, exp overflows
_FADING = 0.5  # a change of a log variance between two probes that a mode would not give
_UNSETTLED = 0.1  # of the way gone, for Newton's next step
_BOTTOMLESS = -1e100  # an objective at which curvatures overflow


def without_mode(tapes: Tapes, solver: Solver, theta: Floats, threads: int) -> Ints:
    """The random effects whose variance goes on changing along Newton's next step.

    Near a mode that step is far too short to change H. Where the objective only levels off, each
    step is as long as the last, and H fades with the gradient.
    """
    psi, step = solver.mode(), solver.next_step()
    is_long = (np.abs(step) > _LONG_STEP * np.abs(psi)).any()
    is_smooth = not (solver.failure or solver.on_kinks)
    if not (is_smooth and (is_long or np.abs(psi).max(initial=0) > RUN_OFF)):
        return np.arange(0)
    evaluator, structure = _core.Evaluator(tapes.objective, threads), tapes.problem.structure

    def hessian(at: Floats) -> Symmetric:
        return Symmetric(structure, evaluator.evaluate(theta, at, True)[2])

    def variances(at: Floats) -> Floats:
        factor = hessian(at).factorise()
        if not factor:
            return np.full(psi.size, np.nan)
        return Symmetric(structure, factor.selected_inverse()).diagonal()

    def probes() -> Iterator[tuple[Floats, float, float]]:
        """Directions, each with two distances that lie beyond any kink at psi."""
        if is_long:
            yield step, *_STEPS_ON
        # Where effects run off together, rounding may swallow the step. H is then singular.
        if factor := (H := hessian(psi)).factorise():
            weakest = factor.solve(np.sqrt(H.diagonal()) * np.cos(np.arange(psi.size)))
            weakest /= np.abs(weakest).max()
            if weakest.dot(H @ weakest) < _FLAT:
                gone = np.abs(psi).max()  # most of that must be undone before H can be seen
                near, far = (share * min(gone, _EXP_RANGE) for share in _WAY_BACK)
                yield weakest, near, far
                yield weakest, gone - _VISIBLE, gone - _VISIBLE / 2

    with np.errstate(all="ignore"):
        for (way, near, far), sign in ((probe, sign) for probe in probes() for sign in (-1, 1)):
            change = np.log(variances(psi + sign * near * way) / variances(psi + sign * far * way))
            if (lost := np.flatnonzero(np.abs(change) > _FADING)).size:
                return lost
    return np.arange(0)


@np.errstate(all="ignore")
def still_falling(landscape: Landscape, start: Floats, optimum: Optimum) -> Ints:
    """The fixed effects that have gone far, and along which the objective falls as fast as ever."""
    covariance, x, way = optimum.curvature.covariance, optimum.x, optimum.x - start
    is_far = np.abs(way) > np.maximum(RUN_OFF, np.abs(start))
    if not is_far.any():
        return np.arange(0)
    is_free = ~landscape.box.blocks(x, way)
    is_loose = optimum.curvature.loose()
    is_loose |= np.abs(optimum.gradient * covariance.scales**2) > _UNSETTLED * np.abs(way)
    is_loose |= optimum.value < _BOTTOMLESS

    def falls(k: int) -> bool:
        """The gradient may have underflowed, so a step of 1% more is tried too."""
        if -optimum.gradient[k] * way[k] > _FALL:
            return True
        ahead = landscape.clip(x + way * (np.arange(x.size) == k) / 100)
        return landscape.value(ahead) < optimum.value - _FALL / 100

    suspects = (is_far & is_free & is_loose).tolist()
    return np.flatnonzero([is_suspect and falls(k) for k, is_suspect in enumerate(suspects)])
