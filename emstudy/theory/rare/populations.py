"""Populations in the engine's lanes, moved by draws that the caller holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine import driven, nearness
from emstudy.engine.batch import EVALUATE_ALL, EVALUATE_NONE, Batch, Scratch, box_scale
from emstudy.engine.method import Method, Start
from emstudy.engine.step import locate
from emstudy.problems.problem import Problem
from emstudy.simd.jit import direct
from emstudy.simd.lanes import WIDTH, allocate

_FLOCK_BYTES = 1 << 18  # of points; two flocks and their forces should stay in a core's cache
_MOST_BLOCKS = 32
_aim = direct(driven.aim)
_land = direct(driven.land)
_score = direct(nearness.score)
_locate = direct(locate)
_propose = direct(driven.propose)
_accept = direct(driven.accept)
next_draws = direct(driven.next_draws)
nudge = direct(driven.nudge)


def pack(rows: Array) -> Array:
    """Put each row in a slot, with zeros in the slots left over."""
    whole, rest = divmod(len(rows), WIDTH)
    shape = rows.shape[1:]
    blocks = whole + 1 if rest else whole
    lanes = allocate(blocks, *shape, dtype=rows.dtype)
    slots = lanes.transpose(0, -1, *range(1, rows.ndim))
    slots[:whole] = rows[: whole * WIDTH].reshape(whole, WIDTH, *shape)
    if rest:
        slots[whole, :rest] = rows[whole * WIDTH :]
    return lanes


def unpack(lanes: Array, count: int) -> Array:
    """Copy the first slots to rows."""
    return np.moveaxis(lanes, -1, 1).reshape(-1, *lanes.shape[1:-1])[:count].copy()


def new_streams(rng: np.random.Generator, count: int) -> Array:
    """Give the states of new streams, a row each."""
    return np.asarray(rng.bit_generator.random_raw((count, 4))).view(np.int64)


@dataclass
class Course:
    """What the runs of one descent share, and a count of their evaluations."""

    problem: Problem
    method: Method
    start: Start
    iterations: int
    epsilon: float
    evaluations: int = 0

    @property
    def draws(self) -> int:
        """The number of draws in one iteration."""
        n = self.problem.box.shape[1]
        return driven.local_draws(self.method, n) + driven.move_draws(self.method, n)

    def guide(self) -> tuple[nearness.Target, Array]:
        """Give what the score needs. Its ball is infinite unless one is proved to hold the set."""
        problem = self.problem
        radius = math.inf
        centre = self.problem.box[0]
        if problem.enclosure is not None and problem.minimizer is not None:
            radius = problem.enclosure(self.epsilon)
            centre = problem.minimizer[problem.free]
        return (float(problem.minimum), float(self.epsilon), float(radius)), floats(centre)

    def groups(self, indices: Array) -> Iterator[Array]:
        """Cut some indices into groups of a size that suits a flock."""
        each = self.method.population * self.problem.box.shape[1] * WIDTH * 8
        size = WIDTH * min(max(1, _FLOCK_BYTES // each), _MOST_BLOCKS)
        return (indices[first : first + size] for first in range(0, len(indices), size))

    def first_points(self, fractions: Array) -> Array:
        """Make first populations, a row each, from their draws."""
        lower, upper = self.start.box
        x = np.clip(lower + fractions * (upper - lower), lower, upper)
        x[:, : len(self.start.points)] = self.start.points
        return np.asarray(x)


class Flock:
    """Some populations. An array with one entry for each is flat; draws are in lanes."""

    def __init__(self, course: Course, x: Array, f: Array | None = None) -> None:
        """Take the points, a population a row, and evaluate them unless ``f`` is given."""
        self.count, m, n = x.shape
        blocks = math.ceil(self.count / WIDTH)
        self._box = course.problem.box
        self._course = course
        self._rule = course.method.rule
        self._scale = box_scale(self._box)
        self._guide = course.guide()
        self._moving = 0
        self._batch = Batch.empty(blocks, m, n)
        self._scratch = Scratch.sized(m, n)
        self._forces = allocate(blocks, *self._scratch.force.shape[:-1])
        self._pull = allocate(blocks, m)
        self._each = allocate(blocks, m)
        self._lowest = allocate(blocks)
        if f is None:
            self.place(pack(x))
        else:
            self._batch.x[:] = pack(x)
            self._batch.f[:] = pack(f)

    def place(self, x: Array) -> None:
        """Replace all the points by others, in lanes, and evaluate them."""
        self._batch.x[:] = x
        self._batch.skip.reshape(-1)[: self.count] = EVALUATE_ALL
        self._evaluate(self.count * x.shape[1])

    def rows(self) -> tuple[Array, Array]:
        """Copy the points and their values."""
        return unpack(self._batch.x, self.count), unpack(self._batch.f, self.count)

    def aim(self, moving: Array) -> None:
        """Prepare an iteration of the populations that are ``moving``."""
        self._batch.run.reshape(-1)[: self.count] = moving - 1  # -1 marks a slot that stays still
        self._moving = int(np.count_nonzero(moving))
        if not self._course.method.local:  # with Local, the forces are found after it
            self._find_forces()

    def land(self, draws: Array, out: "Flock") -> Array:
        """Finish that iteration in ``out``, and give the new scores."""
        source = self
        batch = self._batch
        if self._course.method.local:
            out._batch.x[:] = batch.x
            out._batch.f[:] = batch.f
            out._batch.run[:] = batch.run
            source = out
            draws = out._search_locally(draws)
            out._find_forces()
        _land(
            source._batch,
            self._scratch,
            self._rule,
            self._box,
            self._scale,
            source._forces,
            source._pull,
            draws,
            out._batch,
        )
        if self._moving:
            out._evaluate(self._moving * (self._course.method.population - 1))
        return out.scores()

    def step(self, draws: Array, moving: Array) -> Array:
        """Make one iteration in place, and give the new scores."""
        self.aim(moving)
        return self.land(draws, self)

    def scores(self) -> Array:
        """Give each population's score, which is 0 if it has a point in the set."""
        _score(self._batch.x, self._batch.f, *self._guide, self._each, self._lowest)
        return self._lowest.reshape(-1)[: self.count].copy()

    def landed(self, below: float) -> Array:
        """Give the scores under a level of the points last evaluated. Call ``scores`` first."""
        block, point, lane = np.nonzero(self._each < below)
        skip = self._batch.skip[block, lane]
        evaluated = (skip != point) & (skip != EVALUATE_NONE)
        return np.asarray(self._each[block, point, lane][evaluated])

    def _find_forces(self) -> None:
        _aim(self._batch, self._scratch, self._rule, self._scale, self._forces, self._pull)

    def _search_locally(self, draws: Array) -> Array:
        """Apply Local, and give the draws that it leaves."""
        course = self._course
        batch = self._batch
        box = self._box
        blocks, _, n, _ = batch.x.shape
        each = course.method.local_iterations
        reach = course.method.local_delta * float((box[1] - box[0]).max())
        trial = allocate(blocks, 1, n)
        values = allocate(blocks, 1)
        skip = allocate(blocks, dtype=np.int64)
        _locate(batch, self._scratch, self._scale)
        for k in range(n):
            for attempt in range(1, each):
                _propose(batch, draws, k * each, k, attempt, reach, box, trial, skip)
                trying = int(np.count_nonzero(skip == EVALUATE_ALL))
                if not trying:
                    break
                course.problem.objective(trial, values, skip)
                course.evaluations += trying
                _accept(batch, k, trial, values, skip)
        rest = allocate(blocks, draws.shape[1] - n * each)
        rest[:] = draws[:, n * each :]
        return rest

    def _evaluate(self, count: int) -> None:
        self._course.problem.objective(self._batch.x, self._batch.f, self._batch.skip)
        self._course.evaluations += count
