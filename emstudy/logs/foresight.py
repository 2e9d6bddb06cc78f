"""Trying a refusal's answers, so that the user is asked everything at once.

An answer that leads nowhere is not offered. The questions that follow the likeliest answers are
added to the first, so that one more command is enough.
"""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from emstudy.errors import InputError
from emstudy.logs import doubts, leaving
from emstudy.logs.choices import Choices
from emstudy.logs.logged import Logged
from emstudy.logs.refusals import DIRECTIONS, Offer, Refusal, worded

_SECONDS = 20  # after which no further try begins, and the answers that are left stay untried
_MOST_TRIES = 60
_LONGEST_CHAIN = 6  # questions
_MOST_WARNINGS = 2
_DIRECTION = "Also say which way is better, with --minimize or --maximize."

Outcome = list[Logged] | InputError | None  # None if no try was left


@dataclass
class _Chain:
    """What follows an answer, if each further question gets its likeliest answer."""

    questions: list[tuple[Refusal, Choices]] = field(default_factory=list)
    end: Outcome = None

    @property
    def leads_nowhere(self) -> bool:
        """Whether it ends in a fault, and not in runs or in a question that has no ready answer."""
        if isinstance(self.end, Refusal) and not self.end.offers:
            return " --" not in str(self.end)
        return isinstance(self.end, InputError)


class _Tries:
    """Readings of one source under several choices."""

    def __init__(self, read: Callable[[Choices], list[Logged]]) -> None:
        self._read = read
        self._deadline = time.process_time() + _SECONDS
        self._known: list[tuple[Choices, Outcome]] = []

    def _outcome(self, choices: Choices) -> Outcome:
        for known, outcome in self._known:
            if known == choices:
                return outcome
        if len(self._known) >= _MOST_TRIES or time.process_time() > self._deadline:
            return None
        try:
            outcome = self._read(choices)
        except InputError as error:
            outcome = error.with_traceback(None)  # which would keep the whole table
        self._known.append((choices, outcome))
        return outcome

    def after(self, answer: Offer, choices: Choices, asked: tuple[str, ...]) -> _Chain:
        """Follow an answer. ``asked`` has the questions so far, none of which may come again."""
        answered = answer.applied(choices)
        outcome = self._outcome(answered)
        if not isinstance(outcome, Refusal) or not outcome.offers:
            return _Chain(end=outcome)
        if outcome.doubt in asked or len(asked) == _LONGEST_CHAIN:
            return _Chain(end=outcome)
        return self.from_question(outcome, answered, asked)

    def from_question(self, question: Refusal, choices: Choices, asked: tuple[str, ...]) -> _Chain:
        """Follow a question's first answer that leads somewhere, or else its very first."""
        asked = (*asked, question.doubt)
        chain = self.after(question.offers[0], choices, asked)
        for answer in question.offers[1:]:
            if not chain.leads_nowhere:
                break
            other = self.after(answer, choices, asked)
            if not other.leads_nowhere:
                chain = other
        return _Chain([(question, choices), *chain.questions], chain.end)

    def live_answers(self, question: Refusal, choices: Choices) -> list[tuple[Offer, _Chain]]:
        """List the answers that lead somewhere, or all if none does."""
        tried = []
        for answer in question.offers:
            tried.append((answer, self.after(answer, choices, (question.doubt,))))
        return [each for each in tried if not each[1].leads_nowhere] or tried

    def worded(self, question: Refusal, choices: Choices) -> str:
        """Word a question without the answers that lead nowhere."""
        if _is_of_direction(question):
            return worded(question.doubt, question.offers, question.remark)
        answers = [answer for answer, _ in self.live_answers(question, choices)]
        likeliest = question.offers[0]
        fault = self._outcome(likeliest.applied(choices))
        remark = question.remark
        if likeliest not in answers and not isinstance(fault, Refusal):
            # It may be the right answer to a damaged table.
            remark = f"{likeliest}, but first mend {fault}\n  {remark}".rstrip()
        return worded(question.doubt, answers, remark)


def _is_of_direction(question: Refusal) -> bool:
    return question.offers == DIRECTIONS


def _warnings(logs: list[Logged]) -> list[str]:
    """Give the warnings that an option would settle."""
    found = doubts.of_reading(logs)
    for log in logs:
        found += log.alerts
    asking = []
    for warning in dict.fromkeys(found):
        if " --" in warning and not warning.startswith(leaving.DOUBT):
            asking.append(warning)
    return asking[:_MOST_WARNINGS]


def _kinds(answer: Offer) -> set[str]:
    """Say what an answer changes. Answers that change the same raise the same questions."""
    added = answer.added
    files = re.sub(r"\{\w+\}|[\W\d_]", "", added.pattern or "")
    kinds = {added.layout or "", files}
    for role, name in added.columns.items():
        if role not in ("method", "problem", "ignore"):
            kinds.add(f"{role} {bool(name)}")
    return kinds


def _after_another_answer(tries: _Tries, chain: _Chain) -> list[str]:
    """Word a question that only the runner-up among the answers would raise, if it is unlike."""
    shown = [question.doubt for question, _ in chain.questions]
    for question, choices in chain.questions:
        (likeliest, _), *others = tries.live_answers(question, choices)
        for answer, other in others[:1]:
            later = [each for each in other.questions if not _is_of_direction(each[0])]
            if later and later[0][0].doubt not in shown and _kinds(answer) != _kinds(likeliest):
                return [f"After {answer.options}: {tries.worded(*later[0])}"]
    return []


def _without_repeated_name(lines: list[str]) -> list[str]:
    """Name the table only in the first question."""
    name = re.match(r"'[^']+'(, (sheet|table|variable) '[^']+')*", lines[0])
    if not name:
        return lines
    shortened = [lines[0]]
    for line in lines[1:]:
        shortened.append(line.replace(f": {name[0]}: ", ": ").replace(f": {name[0]} ", ": it "))
    return shortened


def _with_direction(message: str, end: Outcome, choices: Choices) -> str:
    """Ask for the direction too, unless it is given, asked for already, or shown by the runs."""
    if choices.maximize is not None or choices.minimum_given or "--maximize" in message:
        return message
    if isinstance(end, list) and any(log.reading.direction for log in end):
        return message
    return f"{message}\n{_DIRECTION}"


def extended(error: InputError, choices: Choices, read: Callable[[Choices], list[Logged]]) -> str:
    """Word a refusal with all that would be asked next."""
    if not isinstance(error, Refusal) or not error.offers:
        message = str(error)
        asks = " --column " in message or " --layout " in message or " --pattern " in message
        return _with_direction(message, None, choices) if asks else message
    tries = _Tries(read)
    chain = tries.from_question(error, choices, ())
    lines = [tries.worded(error, choices)]
    for question, so_far in chain.questions[1:]:
        lines.append(f"After that: {tries.worded(question, so_far)}")
    if isinstance(chain.end, list):
        lines += [f"After that, it would warn: {warning}" for warning in _warnings(chain.end)]
    elif chain.end is not None:
        lines.append(f"After that: {chain.end}")
    lines += _after_another_answer(tries, chain)
    return _with_direction("\n".join(_without_repeated_name(lines)), chain.end, choices)
