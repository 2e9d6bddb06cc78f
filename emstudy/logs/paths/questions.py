"""What to ask, and which --pattern to offer, where the paths can be read in several ways."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from emstudy.logs import vocabulary
from emstudy.logs.logged import listed, natural, quoted
from emstudy.logs.paths.conventions import USUAL_DIMENSIONS
from emstudy.logs.paths.guesses import Guess, guesses
from emstudy.logs.paths.located import Table
from emstudy.logs.paths.patterns import match
from emstudy.logs.paths.slots import REPEATED, Slot, last_numbers, template, with_dimension
from emstudy.logs.refusals import Offer, Refusal, offer
from emstudy.logs.roles import LABELS

_MOST_OFFERS = 4
OTHER_ROLES = (
    "Each {…} may also be {method}, {problem}, {dimension}, {run} or *; {method2} adds to a name."
)


class PathError(Refusal):
    """The paths can be read in several ways."""


def _pattern(
    tables: Sequence[Table], slots: Sequence[Slot], guess: Guess, texts: Mapping[Slot, str]
) -> str | None:
    """Write the pattern that gives some slots a role or a text. Give None if it misses a table."""
    fields = {}
    uses: Counter[str] = Counter()
    for number, slot in enumerate(slots):
        role = guess.get(slot, slot.role or "")
        fields[number] = "*"
        if role in LABELS:
            # Slots that show the same role by their words most often repeat each other.
            again = uses[role] and role in guess.values()
            uses[role] += 1
            fields[number] = f"{{{role}{uses[role] if again else ''}}}"
        fields[number] = texts.get(slot, fields[number])
    pattern = template(tables[0], slots, fields)
    return pattern if all(match(table, pattern) for table in tables) else None


def _meaning(guess: Guess) -> str:
    names: dict[str, list[str]] = {}
    for slot, role in guess.items():
        names.setdefault(role, []).append(quoted(slot.values[0]))
    return " and ".join(f"{' with '.join(own)} is a {role}" for role, own in names.items())


def ways(tables: Sequence[Table], slots: Sequence[Slot], likely: Sequence[Guess]) -> list[Offer]:
    """Offer a pattern for each of the first few guesses."""
    offers = []
    for guess in likely[:_MOST_OFFERS]:
        pattern = _pattern(tables, slots, guess, {})
        if pattern:
            offers.append(offer(_meaning(guess), pattern=pattern))
    return offers


def shown(slot: Slot) -> str:
    """List a slot's first few names."""
    return listed(sorted(set(slot.values), key=natural), 3)


def ask_for_roles(
    tables: Sequence[Table], slots: Sequence[Slot], open_slots: Sequence[Slot]
) -> PathError:
    """Ask what the parts of the path are, and offer patterns, the likeliest first."""
    likely = guesses(tables, slots, open_slots)
    all_settings = dict.fromkeys(open_slots, "method")
    if len(open_slots) > 2 and all_settings in likely[_MOST_OFFERS:]:
        likely.insert(_MOST_OFFERS - 1, all_settings)
    offers = ways(tables, slots, likely)
    example = f"{tables[0].path}/{tables[0].sheet}".rstrip("/")
    general = (
        f"Give as --pattern a path such as {quoted(example)}, with {{method}}, {{problem}}, "
        "{dimension} and {run} in place of the parts that name them."
    )
    return PathError(
        f"the tables' paths differ in {', and in '.join(map(shown, open_slots))}, and nothing says "
        "what these stand for.",
        offers,
        OTHER_ROLES if offers else general,
    )


def either_size(tables: Sequence[Table], slots: Sequence[Slot], name: Slot) -> PathError:
    """Ask what the n of a name such as "GA_n50" is, with a pattern for each answer."""
    others = [slot for slot in slots if not slot.role and slot is not name]
    guess = next(iter(guesses(tables, slots, [name, *others])), {})
    apart = re.sub(r".+(.[nN][=-]?)\d+$", r"{method}\1{dimension}", name.values[0])
    offers = []
    for meaning, text in (("population's size", "{method}"), ("dimension", apart)):
        pattern = _pattern(tables, slots, guess, {name: text})
        if pattern:
            offers.append(offer(f"it is the {meaning}", pattern=pattern))
    doubt = f"the n in {quoted(name.values[0])} may be the population's size or the dimension."
    return PathError(doubt, offers, "" if offers else "Say which with --pattern.")


def most_open(slots: Sequence[Slot]) -> Slot | None:
    """Find the slot that most needs a role."""
    open_slots = [slot for slot in slots if slot.role not in (*LABELS, REPEATED)]
    return min(open_slots, key=lambda slot: vocabulary.are_methods(slot.values), default=None)


def advice_for(table: Table, slots: Sequence[Slot]) -> str:
    """Write a pattern for a table, with {?} at the slot that most needs a role."""
    neediest = most_open(slots)
    fields = {}
    for number, slot in enumerate(slots):
        fields[number] = "{?}" if slot is neediest else "*"
        if slot.role in LABELS:
            fields[number] = f"{{{slot.role}}}"
    return template(table, slots, fields)


def for_open_name(tables: Sequence[Table]) -> list[Offer]:
    """Offer each role for the {?} in some tables' advice, and last to pool them."""
    first = tables[0]
    name = quoted(first.open_name) if first.open_name else "what differs"
    names = [table.open_name for table in tables]
    order = ["problem", "method"]
    if vocabulary.are_methods(names) or (first.lacks("method") and not first.lacks("problem")):
        order.reverse()
    fields = {}
    numbers = last_numbers(names)
    differ_in_number = len(set(map(with_dimension, names))) == 1 and len(numbers) > 1
    has_dimension = "{dimension}" in first.advice or not first.lacks("dimension")
    if differ_in_number and numbers <= USUAL_DIMENSIONS and not has_dimension:
        fields[f"{name} gives the dimension"] = with_dimension(first.open_name)
    for role in order:
        second = "2" if f"{{{role}}}" in first.advice else ""
        fields[f"{name} tells {role}s apart"] = f"{{{role}{second}}}"
    fields["their runs belong together"] = "*"
    return [offer(when, pattern=first.advice.replace("{?}", text)) for when, text in fields.items()]


def refuse_to_pool(first: Table, second: Table, method: str) -> PathError:
    """Word the question about two tables whose runs would be taken for one case."""
    offers = []
    remark = ""
    if "{?}" in first.advice:
        offers = for_open_name([first, second])
    else:
        remark = (
            "Give the path of one alone, or name the method of each as NAME=PATH; one NAME for "
            "both pools them. For many files, give the roles of their paths with --pattern."
        )
    if first.path == second.path:
        offers.append(offer("only the first has the runs", select={"sheet": first.sheet}))
    return PathError(
        f"{first.cells.name} and {second.cells.name} would both be runs of {quoted(method)} on one "
        "problem, but their paths differ.",
        offers,
        remark,
    )
