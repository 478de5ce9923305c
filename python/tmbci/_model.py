"""A template with its data: the Laplace objective, and the way to a fit."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from numpy.typing import ArrayLike

from ._compiler.template import Template, compile
from ._engine.estimation import estimate_checked
from ._engine.normalisation import check_normalisation
from ._engine.objective import LaplaceObjective
from ._engine.simulation import simulate
from ._engine.split import Split
from ._engine.tapes import Tapes
from ._engine.threads import MAX_THREADS
from ._errors import TmbciError, warn
from ._explanation import explain
from ._inputs.bounds import read_bounds
from ._inputs.coords import warn_of_order
from ._inputs.data import GivenData, read_only
from ._inputs.definition import Inputs
from ._inputs.factors import labels_of
from ._joint import Joint
from ._r import read_arguments
from ._results import Results
from ._storage import read_fit
from ._support.checks import flag, generator, known_name, listing, named_items, whole_number
from ._support.lazy import lazy
from ._support.text import printable
from ._support.types import Floats, StrPath
from ._terms import Terms

Values = ArrayLike | Mapping[str, Any] | Results | None


class Model:
    """A TMB template, recorded on its data.

    Args:
        template: The path of a C++ template, or a `Template` from `tmbci.compile`.
        data: The template's DATA items by name, in a dict or as the columns of a data frame.
        parameters: Start values of its PARAMETER items by name.
        random: The parameters to integrate out by the Laplace approximation.
        map: Per parameter, labels in its shape. Equal labels share a value, and -1 fixes one.
        prior: What the template REPORTs as the prior of the random effects: a name, several
            names, or a dict from names to chosen elements. Or the prior's lines, from `terms`:
            numbers, texts such as "process.hpp:40", or rows of its frame.
        observations: In place of `prior`, the data items that the likelihood describes.
        profile: Fixed effects to optimise in the inner problem, without integrating them.
        threads: By default the cores available, or 1 in a process pool. Results do not depend
            on it.
        normalize: A data item at whose value 0 the template returns the prior alone, which then
            need not integrate to one. As with TMB's `normalize(obj, flag)`, the objective gains
            the log of the prior's integral, by the Laplace approximation.
        coords: Labels for the axes of any parameter, report or data item: a vector, or a tuple with
            one for each axis. The name of a data item stands for its levels or its values.
        quadrature: Integrate by adaptive Gauss-Hermite quadrature with so many nodes on each axis.
            The random effects must fall into independent blocks of at most four. 1 is Laplace.
    """

    def __init__(
        self,
        template: StrPath | Template,
        data: Any = None,
        parameters: Mapping[str, Any] | None = None,
        random: str | Iterable[str] | None = (),
        map: Mapping[str, Any] | None = None,
        prior: str | int | Iterable[Any] | Mapping[str, Any] | None = None,
        observations: str | Iterable[str] | None = None,
        *,
        profile: str | Iterable[str] | None = (),
        threads: int | None = None,
        normalize: str | None = None,
        coords: Mapping[str, Any] | None = None,
        quadrature: int | None = None,
    ) -> None:
        threads = None if threads is None else min(whole_number(threads, "threads"), MAX_THREADS)
        inputs = Inputs.read(
            template,
            data,
            parameters,
            random,
            map,
            prior,
            observations,
            profile,
            normalize,
            coords,
            quadrature,
        )
        self._adopt(Tapes(inputs), threads)
        self._tapes.check_use()
        self._tapes.names.check_coords(named_items(coords, "coords"))
        warn_of_order(inputs.coords, inputs.data)
        self._warn_of_idle_parameters()
        check_normalisation(self._tapes)

    @classmethod
    def from_r(cls, template: StrPath | Template, path: StrPath, **options: Any) -> "Model":
        """A model whose inputs R has saved. They reach the template as they would in TMB.

        Args:
            path: An .rds file with a list of `data` and `parameters`, and perhaps `map`, `random`
                and `profile`, as MakeADFun takes them; or an .RData file with those names.
            options: Any other arguments of `Model`. `random` and `profile` replace the file's,
                and the items of `data`, `parameters` and `map` replace those of the same name.
        """
        saved = read_arguments(path)
        compiled = template if isinstance(template, Template) else compile(template)
        return cls(compiled, **saved.for_model(compiled, options))

    def _adopt(self, tapes: Tapes, threads: int | None) -> None:
        self._tapes, self._chosen_threads = tapes, threads
        self._layout = tapes.layout
        self._objective = LaplaceObjective(tapes, threads)

    @classmethod
    def _of(cls, tapes: Tapes, threads: int | None) -> "Model":
        model = cls.__new__(cls)
        model._adopt(tapes, threads)
        return model

    def __reduce__(self) -> tuple[Any, ...]:
        return Model._of, (self._tapes, self._chosen_threads)

    def _warn_of_idle_parameters(self) -> None:
        if unread := [n for n in self._tapes.inputs.parameters if n not in self._layout.parameters]:
            warn(f"The template never reads the parameters {listing(unread)}, so they are dropped.")
        if unused := self._tapes.objective.unused_fixed():
            warn(
                f"The objective never uses {self._layout.fixed.describe(unused)}, so the data "
                "cannot estimate that. Fix it with map=."
            )

    def __repr__(self) -> str:
        fixed, random = self._layout.fixed.size, self._layout.random.size
        name = self._tapes.inputs.template.path.name
        return printable(f"<Model of {name}: {fixed} fixed and {random} random effects>")

    @lazy
    def _data(self) -> Mapping[str, Any]:
        return read_only({name: item.to_python() for name, item in self._tapes.inputs.data.items()})

    @property
    def data(self) -> Mapping[str, Any]:
        """The data items, read-only. A factor is its codes from 0."""
        return self._data

    @property
    def parameters(self) -> Mapping[str, Floats]:
        """The start value of each parameter that the template reads, read-only."""
        return read_only({name: p.initial.copy() for name, p in self._layout.parameters.items()})

    @property
    def levels(self) -> Mapping[str, list[str]]:
        """For each factor in the data, the labels of its codes, as text. It is read-only."""
        found = {name: labels_of(item) for name, item in self._tapes.inputs.data.items()}
        return MappingProxyType({name: labels for name, labels in found.items() if labels})

    @property
    def par(self) -> Floats:
        """The start values of the free fixed effects, flat, in TMB's order."""
        return self._layout.fixed.initial()

    @property
    def par_names(self) -> list[str]:
        """The element that each entry of `par` stands for."""
        return [self._layout.fixed.label(k) for k in range(self._layout.fixed.size)]

    @property
    def derived_names(self) -> list[str]:
        """What the template ADREPORTs. "ADREPORT(x)" is an x that differs from the parameter x."""
        return self._tapes.derived_names

    @property
    def threads(self) -> int:
        return self._objective.threads

    def terms(self) -> Terms:
        """The lines that add terms in random effects, and whether each is prior or data."""
        return Terms(Split(self._tapes.recorder, self._layout, wants_lines=True).rows())

    def explain(self, par: Values = None) -> str:
        """The model at each stage of the engine, the time of each part, and the slow lines.

        The times are taken near `par`: a flat vector, values by name, or a fit.
        """
        return explain(self._tapes, *self._read_values(par, "par"))

    def with_data(self, /, **items: Any) -> "Model":
        """A new model in which some data items are replaced. A factor's labels keep their codes."""
        for name in items:
            known_name(name, self._tapes.inputs.data, "with_data", "in the model's data")
        inputs = self._tapes.inputs.with_data(GivenData(items).read_by(self._tapes.inputs.template))
        model = Model._of(Tapes(inputs, self._tapes), self._chosen_threads)
        model._tapes.check_use()
        return model

    def _theta(self, par: ArrayLike | None) -> Floats:
        return self.par if par is None else self._layout.fixed.vector(par, "par")

    def fn(self, par: ArrayLike | None = None) -> float:
        """The Laplace objective. It is infinite where it fails, and `why_infinite` says why."""
        return self._objective.value(self._theta(par))

    def gr(self, par: ArrayLike | None = None) -> Floats:
        """The exact gradient of `fn`, or NaN where that is infinite."""
        return self._objective.gradient(self._theta(par))

    def he(self, par: ArrayLike | None = None) -> Floats:
        """The Hessian of `fn`, by central differences of `gr`."""
        return self._objective.hessian(self._theta(par))

    def why_infinite(self, par: ArrayLike | None = None) -> str | None:
        """The reason that `fn(par)` is infinite, or None if it is finite."""
        return self._objective.solver_at(self._theta(par)).failure

    def joint(self, x: ArrayLike | Mapping[str, Any] | None = None) -> Joint:
        """The template's objective, with nothing integrated out, and its derivatives.

        With `normalize=`, it includes the prior's normalising constant.

        Args:
            x: All free parameters, flat, in the template's order; or values by name. By default
                the start values, which are then the result's `x`.
        """
        layout = self._layout
        if x is None or isinstance(x, Mapping | Fit):
            return Joint(self._tapes, *self._read_values(x, "x"), self.threads)
        flat = layout.everything.vector(x, "x")
        return Joint(self._tapes, flat[~layout.is_random], flat[layout.is_random], self.threads)

    def _read_values(self, given: Values, role: str) -> tuple[Floats, Floats]:
        """Fixed and random effects from a flat `par`, from values by name, or from a fit."""
        fixed, random = self._layout.fixed, self._layout.random
        if isinstance(given, Results):
            shapes = {name: p.initial.shape for name, p in self._layout.parameters.items()}
            given = {
                n: values for n, values in given.params.items() if shapes.get(n) == values.shape
            }
        if not isinstance(given, Mapping):
            return self.par if given is None else fixed.vector(given, role), random.initial()
        for name in given:
            known_name(name, self._tapes.inputs.parameters, role, "a parameter")
        return fixed.update(self.par, given, role), random.update(random.initial(), given, role)

    def _complete(self, par: Values, needs_mode: bool) -> tuple[Floats, Floats]:
        """The random effects that `par` does not name are put at their mode."""
        theta, psi = self._read_values(par, "par")
        named = par.params if isinstance(par, Results) else par if isinstance(par, Mapping) else {}
        random = self._layout.random
        if not random.parameters.keys() - named.keys():
            return theta, psi
        solver = self._objective.solver_at(theta)
        if solver.failure and needs_mode:
            raise TmbciError(
                f"The random effects have no mode at this par, because {solver.failure}."
            )
        return theta, psi if solver.failure else random.update(solver.mode(), named, "par")

    def report(self, par: Values = None) -> dict[str, Any]:
        """What the template REPORTs at `par`: a flat vector, values by name, or a fit.

        Random effects that are not given by name are at their mode.
        """
        return self._tapes.report(*self._complete(par, needs_mode=True))

    def simulate(self, par: Values = None, seed: Any = None) -> dict[str, Any]:
        """As `report`, but the SIMULATE blocks run too.

        If the data are placeholders that give no mode, random effects keep their start values.
        With `observations` and no SIMULATE block, those items are drawn from their densities.
        """
        return simulate(self._tapes, *self._complete(par, needs_mode=False), generator(seed))

    def fit(
        self,
        start: Values = None,
        bounds: Any = None,
        progress: bool | None = None,
        *,
        retape: bool = False,
    ) -> "Fit":
        """Minimise the Laplace objective, and warn of anything that `Fit.diagnose` finds.

        Args:
            start: A flat `par`, values by name, or another fit, whose parameters of the same name
                and shape are used.
            bounds: A dict from names of fixed effects to (lower, upper), with None for no limit;
                or one such pair for each entry of `par`.
            progress: Whether to show progress. By default it appears on a terminal after two
                seconds.
            retape: If an `if` on parameters goes another way at the optimum than at the start,
                record the template again there and go on. The fit's `model` then starts there.
        """
        theta, psi = self._read_values(start, "start")
        box = read_bounds(bounds, self._layout.fixed)
        estimates, tapes = estimate_checked(
            self._tapes, theta, psi, box, self.threads, progress, flag(retape, "retape")
        )
        fit = Fit._of_new(estimates, tapes, self._chosen_threads)
        for finding in fit.diagnose():
            warn(finding)
        return fit


class Fit(Results):
    """The result of `Model.fit`. It never changes: every array that it gives is a copy."""

    @lazy
    def model(self) -> Model:
        """The model that was fitted, with its start values."""
        return Model._of(self._tapes, self._chosen_threads)


def load(path: StrPath) -> Fit:
    """Open a file from `Fit.save`.

    Reading its estimates compiles nothing. Asking for more compiles and runs the C++ that it
    holds, so open only files that you trust.
    """
    inputs, estimates = read_fit(path)
    return Fit(estimates, inputs, None)
