"""The one interface of all methods: what a method is given, and what it says and gives back."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from emstudy.arrays import Array
from emstudy.engine.method import Method, Start
from emstudy.errors import InputError
from emstudy.problems.problem import Problem, code_name

MOST_ITERATIONS = 10**9
DEFAULT_ITERATIONS = 1000
# Something that a method notes of a run, at most once a kind. ``value`` is the first iteration at
# which a premise of Theorem 1 broke or, for RESTARTS, their number.
EVENT = np.dtype([("run", np.int64), ("kind", np.int8), ("value", np.int64)])
# The kinds of event. These numbers are stored with the results, and must not change.
BEST_LOST = 0  # the population's best value rose
LEFT_BOX = 1  # a point had to be clipped to the box
RESTARTS = 2  # a rival returned, and was started again
SCHEDULED = 3  # a step asked for the iteration, the evaluations or the progress


class Record(BaseModel):
    """Named, typed fields. A record is a dictionary only in manifest.json."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def plain(self) -> dict[str, Any]:
        """Give the fields that were set, in JSON's terms."""
        return self.model_dump(mode="json", exclude_unset=True)


class Facts(Record):
    """What a method says of itself. Analysis and report ask these, and never its name.

    A number that does not apply is 0.
    """

    algorithm: str
    population: int = 0  # 0 where it records no iterations and populations
    nu: float = 0.0
    sigma: float = 0.0
    local: bool = False
    local_iterations: int = 0
    local_delta: float = 0.0
    iterations: int = 0  # the limit of a run
    dearest_iteration: int = 0  # in evaluations, where that is known beforehand
    budget: int = 0  # of evaluations, where that can end a run
    options: dict[str, str] = {}  # those that the study gives
    defaults: dict[str, str] = {}  # other settings that a reader needs, to repeat the runs
    library: str = ""  # the package that does the search, with its version
    warning: str = ""  # what a reader must know before trusting a comparison with it
    notes: tuple[int, ...] = ()  # the kinds of EVENT that it watches for
    bound: Literal["lemma", "gaussian", "uniform"] | None = None  # see ``theory.bounds``


def shown(value: Any) -> str:
    """Word an option in the same way in every process, and so without memory addresses."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    # A function, or an object other than a container whose text shows its address, goes by name.
    if callable(value) or re.fullmatch(r"[^\[({].* at 0x.*", text):
        return code_name(value)
    return re.sub(r" at 0x\w+", "", text)


@dataclass(frozen=True, eq=False)
class Setting:
    """What a study asks of any method, on one problem."""

    problem: Problem
    start: Start
    epsilon: list[float]  # a run ends when it hits the last; -inf there makes it go on
    seed: int
    iterations: int | None = None
    evaluations: int | None = None
    usual_population: int = Method.population  # turns iterations into evaluations
    exact_budget: bool = False  # whether a last iteration is cut short, to spend all evaluations


class Runs(NamedTuple):
    """Consecutive runs, as every method gives them."""

    records: Array  # of ``RECORD``, by [run, epsilon]
    best_points: Array
    improvements: Array  # of ``IMPROVEMENT``, in order of run
    events: Array = np.zeros(0, EVENT)  # in order of run


class Visit(NamedTuple):
    """A run's population at one iteration."""

    run: int
    iteration: int
    points: Array
    values: Array
    memory: Any = None  # whatever else the method carries from one iteration to the next


@dataclass(frozen=True, eq=False)
class Optimizer(ABC):
    """A method, set up for one problem. ``registry.register`` gives a subclass its names."""

    name: str
    setting: Setting
    parameters: Mapping[str, Any] = field(default_factory=dict)  # population, nu, ...
    options: Mapping[str, Any] = field(default_factory=dict)
    code: Callable[..., Any] | None = None  # the user's own

    refuses: ClassVar[Mapping[str, str]] = {}  # keys of a study file, with the reason
    owners: ClassVar[Mapping[str, str]] = {}  # keys that only one of its names uses
    least_population: ClassVar[int] = 2
    portable: ClassVar[bool] = False  # whether its arithmetic is the same on every CPU

    @property
    @abstractmethod
    def facts(self) -> Facts:
        """Say what it records. Raise ``InputError`` if it cannot run in this setting."""

    @abstractmethod
    def run(self, runs: range) -> Runs:
        """Make some runs. Each may depend on nothing but the setting and its own number."""

    def watch(self, runs: range, at: Collection[int] | None = None) -> tuple[list[Visit], Array]:
        """Make runs again, and give their populations, and their records.

        With ``at``, only those iterations are wanted, and the runs may end at the last.
        """
        raise InputError(f"{self.name} is a rival, and has no populations to replay.")

    def one_step(
        self, source: np.random.BitGenerator, at_once: int = 1
    ) -> Callable[[Visit, Sequence[float], int], list[Any]]:
        """Make a function of a population, the ε and the samples, to give ``Evidence`` on each.

        ``at_once`` is the number of a step's repeats that are made together, which decides their
        streams.
        """
        raise InputError(f"{self.name} is a rival, and has no one-step probability.")

    @property
    def at_once(self) -> int:
        """The runs that a method in Python makes together, at far less than the cost of each."""
        return 1

    def rehearse(self) -> None:  # noqa: B027 - most methods need no trial
        """Try out a user's code before the study. Raise ``InputError`` if it cannot be used."""

    def seconds(self) -> float:
        """Guess how long a run takes on the catalogue, erring on the high side."""
        return 1.0

    def compile(self) -> None:  # noqa: B027 - most methods have nothing to compile
        """Compile what the runs need, once, before several workers each do. No user's code runs."""
