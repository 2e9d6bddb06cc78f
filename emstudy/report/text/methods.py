"""The setting of a study, and its methods paragraph."""

from emstudy.analysis.quantity import exact, power_of_ten
from emstudy.analysis.tables import Analysis
from emstudy.problems.formula import Expression
from emstudy.report.document import TypesetFormula
from emstudy.report.text.phrases import AXES, counted, grouped, signed
from emstudy.report.text.wording import say
from emstudy.storage.manifest import StoredCase

_MOST_FORMULAS = 12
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


def _values(infos: list[StoredCase], key: str) -> str:
    return ", ".join(dict.fromkeys(exact(getattr(info, key)) for info in infos))


def _box(pairs: list[list[float]], power: str = "") -> str:
    sides = [
        f"[{exact(lower)}, {exact(upper)}]".replace("[-", "[−").replace(" -", " −")
        for lower, upper in pairs
    ]
    if len(set(sides)) == 1:
        return sides[0] + (power or power_of_ten(len(sides))[2:] * (len(sides) > 1))
    return " × ".join(sides) if len(sides) <= 6 else "the box in manifest.json"


def _problem(label: str, infos: list[StoredCase]) -> str:
    first = infos[0]
    parts = [first.function] * (first.function != label and not first.formula) + [
        f"n = {_values(infos, 'dimension')}"
    ]
    boxes = dict.fromkeys(_box(info.bounds, "ⁿ" * ("dimension" in info.swept)) for info in infos)
    parts.append(f"{'first ' * (len(boxes) > 1)}on {next(iter(boxes))}")
    for key in (key for key in ("shift", "scale", "flatten") if key in first.swept):
        parts.append(f"{key} = {', '.join(dict.fromkeys(exact(i.swept[key]) for i in infos))}")
    if first.minimum_given and first.minimum_known:
        goal = "target" if first.target else "maximum" if first.maximize else "minimum"
        stated = dict.fromkeys(signed(info.sign * info.minimum, 17) for info in infos)
        parts.append(f"{goal} {', '.join(stated)}")
    elif first.maximize:
        parts.append("maximised")
    if start := first.start:
        parts.append("from given points" if start.points else f"started in {_box(start.bounds)}")
    return f"{label} ({'; '.join(parts)})"


def _method(label: str, infos: list[StoredCase]) -> str:
    first = infos[0]
    parts = [first.algorithm] * (not label.startswith(first.algorithm))
    parts += [
        f"{AXES[key][0]} = {_values(infos, key)}"
        for key in ("population", "nu", "sigma")
        if getattr(first, key)
    ]
    if first.local:
        parts.append(
            f"Local with LSITER = {first.local_iterations}, δ = {exact(first.local_delta)}"
        )
    for key in first.options:
        parts.append(f"{key} = {', '.join(dict.fromkeys(i.options.get(key, '') for i in infos))}")
    parts += [first.library] * bool(first.library)
    return f"{label} ({'; '.join(parts)})" if parts else label


def _setting(results: Analysis) -> str:
    keys, infos = results.keys, list(results.infos.values())
    problems = grouped(infos, lambda info: info.problem_family)
    methods, epsilon = grouped(infos, lambda info: info.method_family), [*map(exact, keys.epsilon)]
    if origins := dict.fromkeys(info.origin for info in infos if info.origin):
        runs = sum(map(results.count, results.infos))
        named = {"problems": problems, "methods": methods, "origins": origins}
        noun = "value" if results.unit == "summary" else "run"
        return say("methods.read", runs=runs, noun=noun, epsilon=epsilon, **named)
    limits = {"iteration": keys.iterations, "evaluation": keys.evaluations}
    ends = [counted(limit, unit) for unit, limit in limits.items() if limit]
    if not keys.evaluations and (rivals := [info for info in infos if info.rival]):
        ends.append(say("methods.rival_limit", budget=rivals[0].budget))
    return say(
        "methods.made",
        runs=keys.runs,
        methods=[_method(*item) for item in methods.items()],
        problems=[_problem(*item) for item in problems.items()],
        limits=ends,
        epsilon=epsilon,
        seed=str(keys.seed),
    )


def brief(results: Analysis) -> str:
    """Say how many runs the numbers rest on."""
    if results.unit == "summary":
        return say("methods.summaries")
    counts = [results.count(case) for case in results.infos]
    return say("methods.brief", runs=[f"{count:,}" for count in sorted({min(counts), max(counts)})])


def formulas(results: Analysis) -> list[TypesetFormula]:
    """Typeset the first formulas. All are in manifest.json."""
    given = {i.problem_family: i for i in reversed(results.infos.values()) if i.formula}
    found = []
    for label, info in list(reversed(given.items()))[:_MOST_FORMULAS]:
        written = Expression(info.formula, len(info.bounds), info.constants)
        constants = ", ".join(f"{name} = {value}" for name, value in info.constants.items())
        found.append(
            TypesetFormula(label, written.typeset(), written.mathml(), written.latex(), constants)
        )
    return found


def paragraph(results: Analysis) -> str:
    """Give settings, estimators, version and digest, for a paper's methods section."""
    infos = results.infos.values()
    estimators = say(
        "methods.paragraph",
        em=any(info.dearest_iteration and info.bound != "uniform" for info in infos),
        citation=CITATION,
        hits=results.keys.epsilon,
        iterates=any(info.iterations for info in infos),
        logs=any(info.origin for info in infos),
        rare=any(info.rare for info in infos),
        contests=results.duels,
        version=results.manifest["versions"]["emstudy"],
        digest=results.digest[:16],
    )
    return f"{_setting(results)} {estimators}"
