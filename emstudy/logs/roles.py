"""Which column of a table plays which role."""

import functools
import re
from collections.abc import Collection, Mapping, Sequence

from emstudy.errors import InputError, unknown
from emstudy.logs import vocabulary
from emstudy.logs.choices import Choices
from emstudy.logs.logged import listed, quoted
from emstudy.logs.refusals import DIRECTIONS, Offer, Refusal, offer
from emstudy.logs.vocabulary import is_minimised_problem, is_statistic, plain

# A role's own name comes before these. Case, accents, spaces and punctuation are ignored.
_OTHER_NAMES = {
    "run": "runs runid runno runnumber trial seed rep repeat repetition replicate replication "
    "ejecucion execucao",
    "evaluations": "evaluation eval evals neval nevals nfev nfe fe fes fevals funccount "
    "functionevaluations",
    "iteration": "iterations iter nit generation generations gen ngen iteracion iteracao "
    "generacion geracao",
    "value": "values f fx fxy y rawy fval fitness objective objectivevalue cost loss error best "
    "bestf fbest bestvalue bestfitness bestsofar",
    "method": "methods methodname algorithm algorithmname algo alg optimizer optimiser solver "
    "metodo methode algoritmo algorithme algorithmus",
    "problem": "problems problemname function functionname func benchmark problema funcion funcao "
    "fonction funktion",
    "dimension": "dimensions dim",
    "minimum": "optimum fopt fstar fglobal optimalvalue globalminimum globaloptimum knownoptimum "
    "bestknown bks",
    "state": "trialstate",
    "measure": "metric metricname measurename indicator indicatorname statistic stat stats",
}
# These count only where no column has one of the names above. The earlier goes first.
_RARER_NAMES = {
    "run": [r"(run|trial|rep|execution)(id|idx|index|no|num|number)?|randomseed|idtrial"],
    "evaluations": [
        r"(n|num|total|cum)?(f|func|function|fitness)?eval(uation)?s?(count|num|number|id)?|nfes",
        r"number",
    ],
    "iteration": [
        r"(iter|iteration|gen|generation)(id|no|num|number|count)|epochs?|step",
        "checkpoint|milestone",
    ],
    "value": [
        r"(final|best|global|g|min|current)+(f|fx|y|fit|fitness|val|value|cost|error|err|obj|"
        r"objective|loss|score|best)(val|value|fit|fitness)?(sofar|found|ever)?|bestever",
        r"(error|err|fitness|fit|obj|objf|objective|function|func|indicator|metric)(val|value)|"
        r"fit|obj",
        r"fmin",
    ],
    "method": [r"(alg|algo|optimizer|optimiser|solver)(name|id)|algorithmid|algorithms", "sampler"],
    "problem": [
        r"(f|fn|fun|func|function|objf|prob|problem|benchmark)(name|id|no|num|number|index)|"
        r"(test|benchmark)(function|problem)s?|functions|fn",
        r"(instance|dataset)s?(name|id)?",
    ],
    "dimension": [r"n?dims?|nvars?|numvariables"],
    "minimum": [r"fmin|optimal|ideal"],
    "state": [r"(trial|job|eval|evaluation)?(status|state)", r"(is|was)?pruned"],
}
COUNTS = ("evaluations", "iteration")
LABELS = ("problem", "dimension", "method", "run")
ESSENTIAL = (*COUNTS, *LABELS, "value")
RESTART = "restart"  # to --column run=: a new run begins wherever the count does not rise
STEP = "step"  # the iteration, where the evaluations count the time
SPARE = "spare "  # begins the key of a column that has no role, but whose cells may claim one
# As often a parameter, a coordinate, an expense or a function's number.
_VAGUE_VALUES = ("f", "y", "cost", "objective", "obj")
_MOST_OFFERED = 3  # columns


class NoRunsError(Refusal):
    """A file is empty, or is not a table of runs at all."""


class MissingColumnError(NoRunsError):
    """A table lacks a column that the user has named. It may hold runs all the same."""


class UnclearError(NoRunsError):
    """A file has numbers, but nothing says how they are laid out."""

    size: tuple[int, int] | None = None  # of a matrix without names


class DirectionError(UnclearError):
    """A table is known to hold runs, but not which of its columns has the best values."""


class WideError(Refusal):
    """A table that is not long has a fault. Beside long tables, it may hold no runs at all."""


def check(columns: Mapping[str, str]) -> dict[str, str]:
    """Check the user's choice of columns."""
    chosen = {}
    for role, name in columns.items():
        chosen[str(role).strip().lower()] = str(name)
    known = [*_OTHER_NAMES, "ignore"]
    for role in chosen:
        if role not in known:
            raise InputError(f"--column: {unknown('role', role, known)}")
    if all(chosen.get(role) for role in COUNTS):
        raise InputError("--column: give evaluations or iteration, not both.")
    return chosen


@functools.cache
def _usual_roles() -> dict[str, str]:
    """Give the role for each usual name of a column."""
    found = {}
    for role, names in _OTHER_NAMES.items():
        for name in (role, *names.split()):
            found[name] = role
    return found


@functools.lru_cache(4096)
def role_of(name: str) -> str | None:
    """Give the role that a header usually has."""
    word = plain(name)
    if word in _usual_roles():
        return _usual_roles()[word]
    for role, patterns in _RARER_NAMES.items():
        if any(re.fullmatch(pattern, word) for pattern in patterns):
            return role
    return None


def is_vague_value(name: str) -> bool:
    """Tell a name of the value that often means something else."""
    return plain(name) in _VAGUE_VALUES


def is_twin(name: str, value: str) -> bool:
    """Tell a name such as "fitness.1", "fitness_pso" or "Fitness 2" beside "fitness"."""
    added = plain(name).removeprefix(plain(value))
    extends = plain(name).startswith(plain(value)) and len(plain(value)) > 1
    return extends and (added.isdecimal() or vocabulary.are_methods([added]))


def is_rival(name: str, value: str) -> bool:
    """Tell whether a column may hold the results as well as that which is called ``value``."""
    if plain(value) == "value" or role_of(value) != "value":
        return False
    if plain(name) == "fmin":  # beside another value, this is the minimum
        return False
    if role_of(name) == "value":
        return True
    described = role_of(name) or vocabulary.is_incidental(name) or is_statistic(name)
    of_a_point = not {"x", "step"}.isdisjoint(vocabulary.words(name))
    if described or of_a_point:
        return False
    return plain(value) in ("f", "y") and vocabulary.suggests_result(name)


def likeness(names: Sequence[str], chosen: Mapping[str, str]) -> int:
    """Count the roles that a line would fill as the header."""
    given = {}
    for role, name in chosen.items():
        if not name.isdigit():
            given[plain(name)] = role
    found = set()
    for name in names:
        if name[:1] not in "0123456789-":
            found.add(given.get(plain(name)) or role_of(name))
    return len(found - {None})


def handle(names: Sequence[str], place: int) -> str:
    """Give what a user would write to choose a column: its name, or else its number."""
    name = names[place].strip()
    if not name or "+" in name or names.count(names[place]) > 1:
        return str(place + 1)
    return name


def _named(names: Sequence[str], role: str, name: str, where: str) -> int:
    """Find the column that the user gave by its name or, failing that, by its number."""
    exactly = []
    loosely = []  # but for case, spaces and punctuation
    for i, each in enumerate(names):
        if each.strip() == name.strip():
            exactly.append(i)
        elif plain(name) and plain(each) == plain(name):
            loosely.append(i)
    same = exactly or loosely
    if not same and re.fullmatch("[0-9]{1,6}", name) and 1 <= int(name) <= len(names):
        return int(name) - 1
    if len(same) > 1:
        raise InputError(
            f"{where}: {len(same)} columns are called {quoted(name)}. Choose one by its number, "
            f"as in --column {role}={same[0] + 1}."
        )
    if not same:
        raise MissingColumnError(
            f"{where}: --column {role}={name} names no column. There are {listed(names, 20)}."
        )
    return same[0]


def _chosen(names: Sequence[str], chosen: Mapping[str, str], where: str) -> dict[str, int]:
    """Place the user's columns. In "method=a+b", b gets the role "method+1"."""
    places = {}
    for role, text in chosen.items():
        if not text or ((role, text) == ("run", RESTART) and text not in names):
            continue
        joins = role in ("method", "problem", "run", "ignore") and text not in names
        wanted = text.split("+") if joins else [text]
        for number, name in enumerate(wanted):
            key = f"{role}+{number}" if number else role
            places[key] = _named(names, role, name, where)
    if len(set(places.values())) < len(places):
        raise InputError(f"{where}: --column gives one column two roles.")
    return places


def _matching(words: Mapping[int, str], pattern: str) -> list[int]:
    """Find the columns whose whole plain name fits a regular expression."""
    found = []
    for place, word in words.items():
        if re.fullmatch(pattern, word):
            found.append(place)
    return found


def _candidates(words: Mapping[int, str], role: str) -> list[int]:
    """Find the columns that have the best claim to a role."""
    usual = {}
    for place, word in words.items():
        if _usual_roles().get(word) == role:
            usual[place] = word
    exact = _matching(usual, role)
    if role == "run" and not exact:
        exact = _matching(usual, "run.*")
    if usual:
        return exact or list(usual)
    for pattern in _RARER_NAMES.get(role, []):
        found = _matching(words, pattern)
        if found:
            return found if role == "value" else found[:1]
    return []


def either(role: str, headers: Sequence[str]) -> list[Offer]:
    """Offer a role to each of the first few columns."""
    offers = []
    for header in headers[:_MOST_OFFERED]:
        shown = f"column {header}" if header.isdecimal() else quoted(header)
        offers.append(Offer(f"it is {shown}", Choices({role: header})))
    return offers


def _only(names: Sequence[str], found: list[int], role: str, where: str, timed: bool) -> int:
    if len(found) > 1:
        rivals = [names[i].strip() for i in found]
        error = Refusal if timed else UnclearError  # in a folder, a summary is left out
        raise error(
            f"{where}: the {role} could be any of the columns {listed(rivals)}.",
            either(role, [handle(names, i) for i in found]),
        )
    return found[0]


def _extremes(
    words: Mapping[int, str], values: Sequence[int], maximize: bool | None, where: str
) -> list[int]:
    """Find the best of each generation, in a logbook such as DEAP's."""
    lowest = _matching(words, "min|minimum|minfitness")
    highest = _matching(words, "max|maxfitness|maxfit")
    for place in values:
        twins = [i for i in words if i != place and words[i] == words[place].replace("min", "max")]
        if twins:
            lowest = [place]
            highest = twins
    if lowest and highest and maximize is None:
        raise DirectionError(
            f"{where}: the table has each generation's lowest and highest value.", DIRECTIONS
        )
    if maximize is None:
        return lowest or highest
    return highest if maximize else lowest


def _refuse_envelope(names: Sequence[str], words: Mapping[int, str], where: str) -> None:
    """Refuse to take "min_best" beside "mean_best" for a run: it is the lowest of many runs."""
    for place, word in words.items():
        centre = re.fullmatch(r"(?:mean|avg|average|median)(g?best\w*)", word)
        if centre and f"min{centre[1]}" in words.values():
            raise UnclearError(
                f"{where} has statistics of several runs. If you can, analyse the runs' own table.",
                [offer("one statistic is to count as a run", value=handle(names, place))],
            )


def _value(
    names: Sequence[str],
    words: Mapping[int, str],
    found: Collection[str],
    choices: Choices,
    where: str,
) -> list[int]:
    """Find the columns that may hold the value, given the roles that are found."""
    values = _candidates(words, "value")
    if not values and "number" in [plain(name) for name in names]:
        # Optuna adds the metric's name, if the study has one.
        values = [i for i in words if names[i].startswith(("value_", "values_"))]
    if any(role in found for role in COUNTS):
        if not values or all("min" in words[i] for i in values):
            _refuse_envelope(names, words, where)
            return _extremes(words, values, choices.maximize, where) or values
        return values
    if "run" in found:
        named_alike = len({words[i] for i in values}) < len(values)
        return values if named_alike else values[:1]  # the cells will judge the rivals
    if not values and not ("method" in found or "problem" in found):
        return []
    # A table without runs is a summary, whose value is a mean or else a median.
    statistics = {}
    for place, word in words.items():
        if is_statistic(names[place]):
            statistics[place] = word
    centres = _matching(statistics, "(mean|av).*") + _matching(statistics, "median.*")
    return list(dict.fromkeys(centres + values))


def _spare(names: Sequence[str], words: Mapping[int, str]) -> dict[str, int]:
    """Find the columns of a table of final values that may be the value, or a setting."""
    found = {}
    for place in words:
        name = names[place]
        setting = vocabulary.is_incidental(name) and vocabulary.may_be_setting(name)
        if setting or role_of(name) in ("value", *COUNTS):
            found[f"{SPARE}{place}"] = place
    return found


def assign(
    names: Sequence[str], choices: Choices, where: str, *, wide: bool = False
) -> dict[str, int]:
    """Give each role's column. A role that is chosen as "" has none.

    In a ``wide`` table the values fill many columns, so that none has that role.
    """
    chosen = choices.columns
    places = _chosen(names, chosen, where)
    words = {}  # the plain names of the columns that have no role yet
    for place, name in enumerate(names):
        if place not in places.values():
            words[place] = plain(name)

    def take(role: str, found: list[int]) -> None:
        if found and role not in chosen:
            counts = role in COUNTS or any(count in places for count in COUNTS)
            places[role] = _only(names, found, role, where, counts)
            del words[places[role]]

    if sum(map(is_minimised_problem, names)) > 1:
        for place in _matching(words, "step"):  # among test functions, this is one too
            del words[place]
    steps = _candidates(words, "iteration")
    evaluations = _candidates(words, "evaluations")
    if steps and [words[i] for i in evaluations] == ["number"]:
        evaluations = []
    if "iteration" not in places:
        take("evaluations", evaluations)
    if "evaluations" in places:
        take(STEP, steps[:1])
    else:
        take("iteration", steps)
    if _matching(words, "(mean|av|median).*"):
        for place in _matching(words, "runs"):  # beside a mean, this says how many were averaged
            del words[place]
    for role in LABELS:
        take(role, _candidates(words, role))
    timed = any(role in places for role in COUNTS)
    if "problem" not in places and not timed and words.get(0) in ("f", "fun") and len(names) > 2:
        take("problem", [0])  # in a paper's table, the first column "F" numbers the functions
    if "problem" in places and "dimension" not in places:
        capital_d = [i for i in words if names[i].strip() == "D"]
        take("dimension", capital_d[:1])
    if not wide and "value" not in chosen:
        take("value", _value(names, words, places, choices, where))
    for role in ("minimum", "state", "measure"):
        take(role, _candidates(words, role)[:1])
    if "value" in places and not timed and not wide:
        places |= _spare(names, words)
    return places
