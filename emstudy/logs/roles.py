"""Which column of a table plays which role."""

import re
from collections.abc import Mapping, Sequence

from emstudy.errors import InputError, unknown
from emstudy.logs.logged import listed, quoted

# A role's own name comes before these. Case, spaces and punctuation are ignored.
_OTHER_NAMES = {
    "run": "runs runid runno runnumber trial seed rep repeat repetition replicate replication",
    "evaluations": "evaluation eval evals neval nevals nfev nfe fe fes fevals funccount "
    "functionevaluations",
    "iteration": "iterations iter nit generation generations gen ngen",
    "value": "values f fx y rawy fval fitness objective objectivevalue cost loss error best "
    "bestf fbest bestvalue bestfitness bestsofar",
    "method": "methods methodname algorithm algorithmname algo alg optimizer optimiser solver",
    "problem": "problems problemname function functionname func benchmark",
    "dimension": "dimensions dim",
}
_ROLE_OF = {name: role for role, names in _OTHER_NAMES.items() for name in (role, *names.split())}
COUNTS = ("evaluations", "iteration")


class NoRunsError(InputError):
    """A file is empty, or is not a table of runs at all."""


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def check(columns: Mapping[str, str]) -> dict[str, str]:
    """Check the user's choice of columns."""
    chosen = {str(role).strip().lower(): str(name) for role, name in columns.items()}
    for role in chosen:
        if role not in _OTHER_NAMES:
            raise InputError(f"--column: {unknown('role', role, _OTHER_NAMES)}")
    if all(chosen.get(role) for role in COUNTS):
        raise InputError("--column: give evaluations or iteration, not both.")
    return chosen


def likeness(names: Sequence[str], chosen: Mapping[str, str]) -> int:
    """Count the roles that a line would fill as the header."""
    known = _ROLE_OF | {_plain(name): role for role, name in chosen.items() if _plain(name)}
    return len({known[plain] for name in names if (plain := _plain(name)) in known})


def _named(names: Sequence[str], role: str, name: str, where: str) -> int:
    """Find the column that the user gave by its name or, failing that, by its number."""
    same = [i for i, each in enumerate(names) if each.strip() == name.strip()]
    same = same or [i for i, each in enumerate(names) if _plain(each) == _plain(name) != ""]
    if not same and re.fullmatch("[0-9]{1,6}", name) and 1 <= int(name) <= len(names):
        return int(name) - 1
    if len(same) > 1:
        raise InputError(
            f"{where}: {len(same)} columns are called {quoted(name)}. Choose one by its number, "
            f"as in --column {role}={same[0] + 1}."
        )
    if not same:
        raise NoRunsError(
            f"{where}: --column {role}={name} names no column. There are {listed(names, 20)}."
        )
    return same[0]


def assign(names: Sequence[str], chosen: Mapping[str, str], where: str) -> dict[str, int]:
    """Give each role's column. A role that is chosen as "" has none."""
    places = {role: _named(names, role, name, where) for role, name in chosen.items() if name}
    if len(set(places.values())) < len(places):
        raise InputError(f"{where}: --column gives one column two roles.")
    candidates: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        role = _ROLE_OF.get(_plain(name))
        if role and role not in chosen and i not in places.values():
            candidates.setdefault(role, []).append(i)
    if "iteration" in places:
        candidates.pop("evaluations", None)
    elif "evaluations" in places | candidates:
        candidates.pop("iteration", None)
    for needed in (COUNTS, ("value",)):
        if not any(role in places or role in candidates for role in needed):
            options = " or ".join(f"--column {role}=NAME" for role in needed)
            raise NoRunsError(
                f"{where}: no column gives the {' or '.join(needed)}. There are "
                f"{listed(names, 20)}. Name it with {options}. A table needs a header, and a "
                "row for each evaluation or improvement of each run."
            )
    for role, found in candidates.items():
        found = [i for i in found if _plain(names[i]) == role] or found
        if len(found) > 1:
            rivals = [names[i].strip() for i in found]
            example = rivals[0] if rivals.count(rivals[0]) == 1 else str(found[0] + 1)
            example = example if re.fullmatch(r"\w+", example) else quoted(example)
            raise InputError(
                f"{where}: the {role} could be any of the columns {listed(rivals)}. Choose one, "
                f"as in --column {role}={example}."
            )
        places[role] = found[0]
    return places
