"""What a study file can name, each with a line of description."""

from emstudy.methods import registry
from emstudy.problems.catalogue import CATALOGUE, get_problem
from emstudy.problems.suites import SUITES
from emstudy.study import shipped


def _problem(name: str) -> str:
    problem = get_problem(name)
    offered = CATALOGUE[name].dimensions
    sides = dict.fromkeys(f"[{lower:g}, {upper:g}]" for lower, upper in problem.bounds)
    usual = f"on {' × '.join(sides)}, minimum {problem.minimum:.14g}"
    if len(offered) == 1:
        return f"n = {offered[0]} {usual}"
    return f"n = {offered[0]} to {offered[-1]}; for n = 2 {usual}"


def listing() -> dict[str, dict[str, str]]:
    """Describe problems, methods and shipped studies. A study's first line describes it."""
    problems = {name: _problem(name) for name in CATALOGUE}
    for name, suite in SUITES.items():
        problems[name] = f"{suite.description} (needs the ioh extra)"
    studies = {}
    for name, path in shipped.studies().items():
        first_line = path.read_text(encoding="utf-8").splitlines()[0]
        studies[name] = first_line.lstrip("# ")
    return {"Problems": problems, "Methods": registry.names(), "Shipped studies": studies}
