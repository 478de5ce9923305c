"""The benchmark's command line."""

import argparse
from pathlib import Path

from .. import production
from . import report
from .tmb import MODES

DESCRIPTION = """Times tmbci and R's TMB side by side, after checking that they reach the same
optimum. Without R it reports tmbci alone. The variable TMBCI_RSCRIPT may name the Rscript."""
CHAINS = ["random_walk", "poisson_ar1", "ricker", "volatility"]
SIZES = dict.fromkeys(CHAINS, 100_000) | {
    "multivariate_walk": 40_000,
    "age_structured": 12_000,
    "crossed_binomial": 5_000,
    "space_time": 7_200,
    "hidden_markov": 100_000,
    "gaussian_process": 500,
    "cumulative_walk": 500,
    "long_spline": 100_000,
    "glm": 1_000_000,
}
NAMES = [*SIZES, *production.NAMES]


def _case(text: str) -> tuple[str, int | None]:
    name, _, size = text.partition(":")
    if name not in NAMES:
        raise argparse.ArgumentTypeError(
            f"There is no case {name}. Choose from {', '.join(NAMES)}."
        )
    if size and name not in SIZES:
        raise argparse.ArgumentTypeError(f"{name} has one size only, that of its frozen answer.")
    return name, _count(size) if size else None


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text} is not a positive whole number.")
    return int(text)


def _mode(text: str) -> tuple[str, str]:
    name, _, mode = text.rpartition("=")
    if mode not in MODES:
        raise argparse.ArgumentTypeError(f"TMB has no mode {mode}. Choose from {', '.join(MODES)}.")
    return name, mode


def _existing(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist.")
    return Path(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=DESCRIPTION)
    add = parser.add_argument
    add("--part", nargs="+", choices=list(report.HEADERS), help="default: all")
    add("--case", nargs="+", type=_case, metavar="NAME[:SIZE]", help=f"of {', '.join(NAMES)}")
    add(
        "--repeats",
        type=_count,
        default=3,
        help="of tmbci, whose median run is reported. For TMB, and in production for "
        "both, the best is taken, and only if a run is under a second",
    )
    add("--up-to", type=int, default=10**6, help="the largest size in the scaling part")
    add("--out", type=Path, default=Path("results"), help="the folder for results and the figure")

    add = parser.add_argument_group("TMB's side").add_argument
    add("--alone", action="store_true", help="do not run TMB")
    add("--patience", type=float, default=600, help="seconds after which TMB is stopped")
    add(
        "--tmb-up-to", type=int, default=10**4, help="the largest size in scaling at which TMB runs"
    )
    add(
        "--modes",
        nargs="+",
        type=_mode,
        default=[],
        metavar="[NAME=]MODE",
        help=f"only these of {', '.join(MODES)}; for one case, or for compiling or refitting",
    )
    add(
        "--peer-from",
        nargs="+",
        type=_existing,
        default=[],
        metavar="FILE",
        help="an earlier speed.json, whose runs of TMB are reused",
    )

    add = parser.add_argument_group("your own model").add_argument
    add(
        "--template",
        nargs=2,
        type=_existing,
        metavar=("FILE.cpp", "INPUTS.py"),
        help="INPUTS.py defines data, parameters, and perhaps random and map",
    )
    add(
        "--from-r",
        nargs="+",
        type=_existing,
        metavar=("FILE.cpp", "INPUTS.rds"),
        help="each INPUTS.rds is a list of MakeADFun's arguments, raced as in production",
    )
    add("--include", nargs="+", type=_existing, default=[], metavar="FOLDER", help="of headers")
    add("--bounds", type=_existing, metavar="FILE.json", help="with lists `lower` and `upper`")
    add("--normalize", metavar="FLAG", help="the data item for TMB's normalize()")
    add("--dll", metavar="PACKAGE", help="TMB uses this installed R package's library")
    return parser


def read_options(arguments: list[str] | None) -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_args(arguments)
    own = options.template or options.from_r or []
    if options.from_r and len(options.from_r) < 2:
        parser.error("--from-r takes a template, and then at least one .rds file.")
    if not own and (options.include or options.bounds or options.normalize or options.dll):
        parser.error("--include, --bounds, --normalize and --dll need --template or --from-r.")
    rows = ["", *NAMES, "compiling", "refitting", *(n for f in own for n in (f.name, f.stem))]
    if unknown := [name for name, _ in options.modes if name not in rows]:
        parser.error(f"--modes names {unknown[0]}, which is not a case.")
    if (options.out / "speed.json").resolve() in [file.resolve() for file in options.peer_from]:
        parser.error("This run would overwrite the file of --peer-from. Choose another --out.")
    return options
