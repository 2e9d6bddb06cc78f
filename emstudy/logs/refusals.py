"""Refusals that ask a question, and carry the options that would answer it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from emstudy.errors import InputError
from emstudy.logs.choices import Choices, option


@dataclass(frozen=True)
class Offer:
    """One answer to a question."""

    condition: str  # under which it is the right one, in words that follow "If"
    added: Choices

    @property
    def options(self) -> str:
        """The answer as it is typed."""
        added = self.added
        typed = []
        if added.layout:
            typed.append(option("--layout", added.layout))
        if added.pattern:
            typed.append(option("--pattern", added.pattern))
        for role, name in added.columns.items():
            typed.append(option("--column", f"{role}={name}"))
        for role, names in added.select.items():
            typed.append(option("--select", f"{role}={','.join(names)}"))
        if added.maximize is not None:
            typed.append("--maximize" if added.maximize else "--minimize")
        return " ".join(typed)

    def __str__(self) -> str:
        empty = " (with no name)" if self.options.endswith("=") else ""
        return f"If {self.condition}, give {self.options}{empty}"

    def applied(self, choices: Choices) -> Choices:
        """Give the choices of a user who adds this answer to the command."""
        added = self.added
        columns = {**choices.columns, **added.columns}
        if choices.columns.get("ignore") and added.columns.get("ignore"):
            columns["ignore"] = f"{choices.columns['ignore']}+{added.columns['ignore']}"
        return replace(
            choices,
            columns=columns,
            layout=added.layout or choices.layout,
            pattern=added.pattern or choices.pattern,
            select={**choices.select, **added.select},
            maximize=choices.maximize if added.maximize is None else added.maximize,
        )


def offer(
    condition: str,
    *,
    layout: str | None = None,
    pattern: str | None = None,
    maximize: bool | None = None,
    select: Mapping[str, str] | None = None,
    **columns: str,
) -> Offer:
    """Make an answer. Other keywords are roles, as in ``offer("r is the run", run="r")``."""
    selection = {role: [name] for role, name in (select or {}).items()}
    return Offer(condition, Choices(columns, maximize, layout, pattern, selection))


DIRECTIONS = (offer("higher is better", maximize=True), offer("lower is", maximize=False))


def worded(doubt: str, offers: Sequence[Offer], remark: str = "") -> str:
    """Put each answer on a line of its own, with no full stop that could be pasted with it."""
    if tuple(offers) == DIRECTIONS:
        doubt += " If higher is better, give --maximize; if lower is, give --minimize."
        offers = ()
    return "\n  ".join(filter(None, [doubt, *map(str, offers), remark]))


def in_one_line(doubt: str, offers: Sequence[Offer]) -> str:
    """Word a warning."""
    return " ".join([doubt, *(f"{each}." for each in offers)])


class Refusal(InputError):
    """A source can be read in several ways.

    ``offers`` has the likeliest answer first. ``remark`` is advice that is no ready option.
    """

    def __init__(self, doubt: str, offers: Sequence[Offer] = (), remark: str = "") -> None:
        super().__init__(worded(doubt, offers, remark))
        self.doubt = doubt
        self.offers = tuple(offers)
        self.remark = remark


def parts_of(error: InputError) -> tuple[str, tuple[Offer, ...], str]:
    """Give the arguments with which an error is raised again as another kind of `Refusal`."""
    if isinstance(error, Refusal):
        return error.doubt, error.offers, error.remark
    return str(error), (), ""
