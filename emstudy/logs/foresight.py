"""Adding to a refusal what would be asked next, so that one more try is enough."""

import re
import shlex
from collections.abc import Callable
from dataclasses import replace

from emstudy.errors import InputError
from emstudy.logs import roles
from emstudy.logs.choices import Choices
from emstudy.logs.paths import PathError

_ANY_OFFER = re.compile(r" --(column|layout|pattern|select) ")
# The offers after which reading goes on in the same way, whichever answer is the right one.
_OFFER = re.compile(
    r'--(?:column|select) ("(?:value|measure)=(?:[^"\\]|\\.)+"'
    rf"|(?:value|measure)=(?!NAME)\S*[^\s.]|run={roles.RESTART})"
)
_DIRECTION = "Also say which way is better, with --minimize or --maximize."


def _answered(error: InputError, choices: Choices) -> Choices | None:
    """Give the choices of a user who takes what the refusal offers."""
    if isinstance(error, roles.DirectionError):
        return replace(choices, maximize=True)
    offer = _OFFER.search(str(error))
    if not offer:
        return None
    text = shlex.split(offer[1])[0] if offer[1].startswith('"') else offer[1]
    role, _, name = text.partition("=")
    only_an_example = role == "value" and name.isdecimal()
    if only_an_example or role in choices.columns or role in choices.select:
        return None
    if role == "measure":
        return replace(choices, select={**choices.select, role: [name]})
    return replace(choices, columns={**choices.columns, role: name})


def _next_question(error: InputError, choices: Choices, read: Callable[[Choices], object]) -> str:
    answered = _answered(error, choices)
    if answered is None:
        return ""
    try:
        read(answered)
    except InputError as later:
        # A question about the value names the other columns itself, but knows nothing of paths.
        of_value = answered.columns.get("value") != choices.columns.get("value")
        is_new = isinstance(later, PathError) or not of_value
        if is_new and _ANY_OFFER.search(str(later)):
            return f"\nAfter that: {later}"
    return ""


def extended(error: InputError, choices: Choices, read: Callable[[Choices], object]) -> str:
    """Word a refusal with the next question, which ``read`` finds, and with the direction's."""
    message = str(error) + _next_question(error, choices, read)
    settled = choices.maximize is not None or choices.minimum_given
    if settled or "--maximize" in message or not _ANY_OFFER.search(message):
        return message
    return f"{message}\n{_DIRECTION}"
