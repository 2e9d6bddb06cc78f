"""The setting of a study, and its methods paragraph."""

from collections.abc import Callable

from emstudy import __version__
from emstudy.analysis.quantity import exact, power_of_ten
from emstudy.analysis.tables import Analysis
from emstudy.problems.formula import Expression
from emstudy.report.document import TypesetFormula
from emstudy.report.text.phrases import AXES, counted, each_once, grouped, signed
from emstudy.report.text.wording import say
from emstudy.storage.manifest import StoredCase

_MOST_FORMULAS = 12
_MOST_SIDES = 6  # of a box that is written out
CITATION = "Birbil, Fang and Sheu (2004)"
BIBTEX_KEY = "birbil2004convergence"
BIBTEX = rf"""@article{{{BIBTEX_KEY},
  author  = {{Birbil, {{\c{{S}}}}. {{\.{{I}}}}lker and Fang, Shu-Cherng and Sheu, Ruey-Lin}},
  title   = {{On the Convergence of a Population-Based Global Optimization Algorithm}},
  journal = {{Journal of Global Optimization}},
  volume  = {{30}},
  pages   = {{301--318}},
  year    = {{2004}}
}}
"""


def _over_sweep(infos: list[StoredCase], write: Callable[[StoredCase], str]) -> str:
    """Write what some cases have, each value once: "2, 5, 10"."""
    return ", ".join(each_once(map(write, infos)))


def _values(infos: list[StoredCase], key: str) -> str:
    return _over_sweep(infos, lambda info: exact(getattr(info, key)))


def _swept_values(infos: list[StoredCase], key: str) -> str:
    return _over_sweep(infos, lambda info: exact(info.swept[key]))


def _option_values(infos: list[StoredCase], key: str) -> str:
    return _over_sweep(infos, lambda info: info.options.get(key, ""))


def _optimum(info: StoredCase) -> str:
    return signed(info.sign * info.minimum, 17)


def _side(lower: float, upper: float) -> str:
    """Write an interval, with true minus signs before its ends."""
    text = f"[{exact(lower)}, {exact(upper)}]"
    return text.replace("[-", "[−").replace(" -", " −")


def _box(pairs: list[list[float]], *, any_dimension: bool = False) -> str:
    """Write a box as a power of one interval, or as a product of several."""
    sides = [_side(lower, upper) for lower, upper in pairs]
    if len(set(sides)) != 1:
        if len(sides) > _MOST_SIDES:
            return "the box in manifest.json"
        return " × ".join(sides)
    if any_dimension:
        return sides[0] + "ⁿ"
    if len(sides) == 1:
        return sides[0]
    superscript = power_of_ten(len(sides)).removeprefix("10")
    return sides[0] + superscript


def _box_of(info: StoredCase) -> str:
    return _box(info.bounds, any_dimension="dimension" in info.swept)


def _goal(info: StoredCase) -> str:
    if info.target:
        return "target"
    return "maximum" if info.maximize else "minimum"


def _problem(label: str, infos: list[StoredCase]) -> str:
    """Describe one problem of the study file, with all the values that it sweeps."""
    first = infos[0]
    parts = []
    if first.function != label and not first.formula:
        parts.append(first.function)
    parts.append(f"n = {_values(infos, 'dimension')}")

    boxes = each_once(map(_box_of, infos))
    if len(boxes) > 1:
        parts.append(f"first on {boxes[0]}")
    else:
        parts.append(f"on {boxes[0]}")

    for key in ("shift", "scale", "flatten"):
        if key in first.swept:
            parts.append(f"{key} = {_swept_values(infos, key)}")

    if first.minimum_given and first.minimum_known:
        parts.append(f"{_goal(first)} {_over_sweep(infos, _optimum)}")
    elif first.maximize:
        parts.append("maximised")

    if first.start and first.start.points:
        parts.append("from given points")
    elif first.start:
        parts.append(f"started in {_box(first.start.bounds)}")
    return f"{label} ({'; '.join(parts)})"


def _method(label: str, infos: list[StoredCase]) -> str:
    """Describe one method of the study file, with all the values that it sweeps."""
    first = infos[0]
    parts = []
    if not label.startswith(first.algorithm):
        parts.append(first.algorithm)
    for key in ("population", "nu", "sigma"):
        if getattr(first, key):
            symbol = AXES[key].symbol
            parts.append(f"{symbol} = {_values(infos, key)}")
    if first.local:
        delta = exact(first.local_delta)
        parts.append(f"Local with LSITER = {first.local_iterations}, δ = {delta}")
    for key in first.options:
        parts.append(f"{key} = {_option_values(infos, key)}")
    if first.library:
        parts.append(first.library)
    if not parts:
        return label
    return f"{label} ({'; '.join(parts)})"


def _limits(results: Analysis) -> list[str]:
    """Word the limits at which a study's runs end."""
    keys = results.keys
    limits = []
    if keys.iterations:
        limits.append(counted(keys.iterations, "iteration"))
    if keys.evaluations:
        limits.append(counted(keys.evaluations, "evaluation"))
    else:
        rivals = [info for info in results.infos.values() if info.rival]
        if rivals:
            limits.append(say("methods.rival_limit", budget=rivals[0].budget))
    return limits


def _origins(results: Analysis) -> list[str]:
    """Name the kinds of source that runs were read from. A study's own runs have none."""
    origins = []
    for info in results.infos.values():
        if info.origin:
            origins.append(info.origin)
    return each_once(origins)


def _setting(results: Analysis) -> str:
    """Say what was run or, of logs, what was read."""
    keys = results.keys
    infos = list(results.infos.values())
    problems = grouped(infos, lambda info: info.problem_family)
    methods = grouped(infos, lambda info: info.method_family)
    epsilon = list(map(exact, keys.epsilon))
    origins = _origins(results)
    if origins:
        return say(
            "methods.read",
            runs=sum(map(results.count, results.infos)),
            noun="value" if results.unit == "summary" else "run",
            epsilon=epsilon,
            problems=problems,
            methods=methods,
            origins=origins,
        )
    return say(
        "methods.made",
        runs=keys.runs,
        methods=[_method(label, group) for label, group in methods.items()],
        problems=[_problem(label, group) for label, group in problems.items()],
        limits=_limits(results),
        epsilon=epsilon,
        seed=str(keys.seed),
    )


def brief(results: Analysis) -> str:
    """Say how many runs the numbers rest on."""
    if results.unit == "summary":
        return say("methods.summaries")
    counts = [results.count(case) for case in results.infos]
    extremes = [f"{min(counts):,}", f"{max(counts):,}"]
    return say("methods.brief", runs=each_once(extremes))


def formulas(results: Analysis) -> list[TypesetFormula]:
    """Typeset the first formulas. All are in manifest.json."""
    # Going backwards leaves each problem with the first case of its sweep.
    first_cases = {}
    for info in reversed(results.infos.values()):
        if info.formula:
            first_cases[info.problem_family] = info
    in_order = list(reversed(first_cases.items()))
    found = []
    for label, info in in_order[:_MOST_FORMULAS]:
        written = Expression(info.formula, len(info.bounds), info.constants)
        constants = ", ".join(f"{name} = {value}" for name, value in info.constants.items())
        found.append(
            TypesetFormula(label, written.typeset(), written.mathml(), written.latex(), constants)
        )
    return found


def _is_built_in_em(info: StoredCase) -> bool:
    """Tell whether a case ran on the engine, and is not blind search."""
    return bool(info.dearest_iteration) and info.bound != "uniform"


def paragraph(results: Analysis) -> str:
    """Give settings, estimators, version and digest, for a paper's methods section."""
    infos = results.infos.values()
    estimators = say(
        "methods.paragraph",
        em=any(map(_is_built_in_em, infos)),
        citation=CITATION,
        hits=results.keys.epsilon,
        iterates=any(info.iterations for info in infos),
        logs=bool(_origins(results)),
        rare=any(info.rare for info in infos),
        contests=results.duels,
        version=results.manifest["versions"]["emstudy"],
        current=__version__,
        digest=results.digest[:16],
    )
    return f"{_setting(results)} {estimators}"
