"""From a checked tree to the steps and the memory that ``machine`` works with."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.batch import EVALUATE_ALL
from emstudy.problems.formula.machine import Operation, evaluate
from emstudy.problems.formula.scope import Scope
from emstudy.problems.formula.tree import COMPARISONS, Call, Chain, Name, Node, parts
from emstudy.simd.lanes import WIDTH, allocate

_MEMORY_BYTES = 1 << 17  # it should leave room for a batch in a core's second-level cache
_MOST_COLUMNS = 32
_MOST_FACTORS = 8  # whole powers up to this are products
_OPERATIONS = {
    "+": Operation.ADD,
    "-": Operation.SUBTRACT,
    "*": Operation.MULTIPLY,
    "/": Operation.DIVIDE,
    "<": Operation.LESS,
    "<=": Operation.AT_MOST,
    "==": Operation.EQUAL,
    "sum": Operation.ADD,
    "mean": Operation.ADD,
    "prod": Operation.MULTIPLY,
} | {operation.name.lower(): operation for operation in Operation}


class Instructions(NamedTuple):
    """The last arguments of ``machine.evaluate``."""

    steps: Array
    memory: Array
    result: int


@dataclass(eq=False)
class _Store:
    """Rows that hold one vector or number. It is fixed if it does not depend on x."""

    size: int
    fixed: bool
    row: int = -1


class _Value(NamedTuple):
    """Some entries of a store. One number has stride 0, and so serves a vector of any length."""

    store: _Store
    first: int = 0
    stride: int = 0
    length: int = 1

    def entry(self, k: int) -> "_Value":
        return _Value(self.store, self.first + k * self.stride)


class _Step(NamedTuple):
    operation: Operation
    out: _Value
    operands: tuple[_Value, ...]


class _Builder:
    """Lists the steps of a formula, in its own order of operations."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.x = _Store(scope.n, fixed=False)
        self.given: dict[tuple[float, ...], _Store] = {}
        self.steps: list[_Step] = []

    def value(self, node: Node) -> _Value:
        number = self.scope.number(node)
        if number is not None:
            return self._number(number)
        if isinstance(node, Name):
            return self._name(node)
        if isinstance(node, Call):
            return self._call(node)
        assert isinstance(node, Chain)
        return self._chain(node)

    def _numbers(self, values: tuple[float, ...]) -> _Store:
        return self.given.setdefault(values, _Store(len(values), fixed=True))

    def _number(self, value: float) -> _Value:
        return _Value(self._numbers((value,)))

    def _name(self, node: Name) -> _Value:
        values = self.scope.constants.get(node.name)
        listed = values if isinstance(values, tuple) else tuple(range(1, self.scope.n + 1))
        store = self.x if node.name == "x" else self._numbers(listed)
        picked = self.scope.selection(node)
        if isinstance(picked, int):
            return _Value(store, picked)
        return _Value(store, picked.start, picked.step, len(picked))

    def _step(self, name: str, *operands: _Value) -> _Value:
        fixed = all(operand.store.fixed for operand in operands)
        out = _Value(_Store(1, fixed))
        for operand in operands:
            if operand.stride:  # a vector, so the result is one too
                out = _Value(_Store(operand.length, fixed), stride=1, length=operand.length)
                break
        self.steps.append(_Step(_OPERATIONS[name], out, operands))
        return out

    def _chain(self, node: Chain) -> _Value:
        if node.rest[0][0] in COMPARISONS:
            values = [self.value(part) for part in parts(node)]
            # a < b < c is (a < b) * (b < c).
            all_hold = self._compare(node.rest[0][0], values[0], values[1])
            for k in range(1, len(node.rest)):
                holds = self._compare(node.rest[k][0], values[k], values[k + 1])
                all_hold = self._step("*", all_hold, holds)
            return all_hold
        total = self.value(node.first)
        for symbol, operand in node.rest:
            total = self._step(symbol, total, self.value(operand))
        return total

    def _compare(self, symbol: str, a: _Value, b: _Value) -> _Value:
        if symbol == "!=":
            return self._step("-", self._number(1.0), self._step("==", a, b))
        if symbol in (">", ">="):
            return self._step(symbol.replace(">", "<"), b, a)
        return self._step(symbol, a, b)

    def _call(self, node: Call) -> _Value:
        name = node.function
        values = [self.value(argument) for argument in node.arguments]
        if node.reduces:
            total = self._reduce(name, values[0])
            if name == "mean":
                return self._step("/", total, self._number(values[0].length))
            return total
        if name in ("min", "max"):
            return reduce(partial(self._step, name), values)
        if name == "power":
            base, exponent = map(self.scope.number, node.arguments)
            if exponent in range(1, _MOST_FACTORS + 1):
                return self._product(values[0], int(exponent or 0))
            if exponent == 0.5:
                return self._step("sqrt", values[0])
            if base == math.e:
                return self._step("exp", values[1])
        return self._step(name, *values)

    def _product(self, base: _Value, factors: int) -> _Value:
        if factors == 1:
            return base
        half = self._product(base, factors // 2)
        square = self._step("*", half, half)
        return self._step("*", square, base) if factors % 2 else square

    def _reduce(self, name: str, vector: _Value) -> _Value:
        """Combine the entries from first to last. The total has stride 0, so it accumulates."""
        if vector.length == 0:
            return self._number(1.0 if name == "prod" else 0.0)
        if vector.length == 1:
            return vector.entry(0)
        total = self._step(name, vector.entry(0), vector.entry(1))
        left = vector.length - 2
        if left:
            rest = _Value(vector.store, vector.entry(2).first, vector.stride, left)
            self.steps.append(_Step(_OPERATIONS[name], total._replace(length=left), (total, rest)))
        return total


def _place(given: list[_Store], steps: list[_Step], result: _Store) -> int:
    """Give each store its rows, reusing those that are done with. Return how many there are."""
    rows = 0
    for store in given:
        store.row = rows
        rows += store.size
    last_use = {}
    kept = {*given, result}
    for step in steps:
        for operand in step.operands:
            last_use[operand.store] = step
            # It is worked out only once, but read at every evaluation.
            if operand.store.fixed and not step.out.store.fixed:
                kept.add(operand.store)
    free: defaultdict[tuple[int, bool], list[int]] = defaultdict(list)
    for step in steps:
        out = step.out.store
        for store in dict.fromkeys(each.store for each in step.operands):
            if last_use[store] is step and store not in kept and store is not out:
                free[store.size, store.fixed].append(store.row)
        if out.row >= 0:
            continue
        spare = free[out.size, out.fixed]
        if spare:
            out.row = spare.pop()
        else:
            out.row = rows
            rows += out.size
    return rows


def _table(steps: list[_Step]) -> Array:
    table = np.zeros((len(steps), 10), np.int64)
    for row, (operation, out, operands) in zip(table, steps, strict=True):
        entries = [int(operation), out.length]
        for value in (out, *operands):
            entries += [value.store.row + value.first, value.stride]
        row[: len(entries)] = entries
    return table


def assemble(tree: Node, scope: Scope) -> Instructions:
    """Make a formula's program.

    What does not depend on x is worked out here, once, and by the same kernel: Python's own
    functions would give bits that depend on the CPU.
    """
    builder = _Builder(scope)
    result = builder.value(tree)
    rows = _place([builder.x, *builder.given.values()], builder.steps, result.store)
    columns = max(1, min(_MOST_COLUMNS, _MEMORY_BYTES // (rows * WIDTH * 8)))
    memory = allocate(rows, columns)
    for values, store in builder.given.items():
        memory[store.row : store.row + store.size] = np.reshape(values, (-1, 1, 1))
    fixed_steps = []
    varying_steps = []
    for step in builder.steps:
        if step.out.store.fixed:
            fixed_steps.append(step)
        else:
            varying_steps.append(step)
    once = _table(fixed_steps)
    always = _table(varying_steps)
    x = allocate(1, columns, scope.n)
    f = allocate(1, columns)
    evaluate(x, f, np.full((1, WIDTH), EVALUATE_ALL), once, memory, 0)
    return Instructions(always, memory, result.store.row + result.first)
