"""Which of two columns without a role is likelier to name the methods, and which the problems."""

import re
from collections.abc import Mapping, Sequence

from emstudy.logs import vocabulary
from emstudy.logs.choices import option
from emstudy.logs.logged import quoted

_OF_METHODS = re.compile("heur|algo|met[h]?od|solver|optimi|strateg|variant|approach|config|techn")
_OF_PROBLEMS = re.compile("file|arquivo|archivo|instan|data|problem|func|graph|map|task|scenario")


def likeness_to_methods(header: str, names: Sequence[str]) -> int:
    """Count the signs that a column names methods, less those that it names problems."""
    signs = 0
    if _OF_METHODS.search(vocabulary.plain(header)):
        signs += 2
    if _OF_PROBLEMS.search(vocabulary.plain(header)):
        signs -= 2
    if vocabulary.are_methods(names):
        signs += 2
    if vocabulary.are_problems(names):
        signs -= 2
    if all(re.search(r"\d", name) for name in names):
        signs -= 1
    return signs


def _is_numbering(names: Sequence[str]) -> bool:
    """Tell names such as "Fold 1" and "Fold 2"."""
    stems = {name.rstrip("0123456789") for name in names}
    return len(stems) == 1 and stems != {""} and not vocabulary.are_problems(names)


def ways(columns: Mapping[str, Sequence[str]], headers: Mapping[str, str], verb: str) -> list[str]:
    """Offer a role to each of two columns, in both orders, the likelier first.

    ``columns`` has the distinct names in each, and ``headers`` each role's column, if any.
    """

    def likeness(header: str) -> tuple[int, int]:
        names = columns[header]
        return likeness_to_methods(header, names), -len(names)  # methods are most often the fewer

    def giving(role: str, header: str) -> str:
        if headers.get(role):
            header = f"{headers[role]}+{header}"
        return option("--column", f"{role}={header}")

    method, problem = sorted(columns, key=likeness, reverse=True)
    offers = [
        f"If {quoted(method)} names the methods and {quoted(problem)} the problems, {verb} "
        f"{giving('method', method)} {giving('problem', problem)}.",
        f"The other way round, {verb} {giving('method', problem)} {giving('problem', method)}.",
    ]
    for run, other in ((problem, method), (method, problem)):
        if _is_numbering(columns[run]) and not headers.get("run"):
            role = "method" if likeness(other)[0] > 0 else "problem"
            offers.append(
                f"If {quoted(run)} numbers the runs and {quoted(other)} names the {role}s, {verb} "
                f"{giving('run', run)} {giving(role, other)}."
            )
            break
    return offers
