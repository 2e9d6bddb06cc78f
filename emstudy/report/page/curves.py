"""The curves that the page draws, thinned and rounded."""

from typing import Any

import numpy as np

from emstudy.analysis.budget import Reached
from emstudy.analysis.hitting import HittingTimes
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import exact, stable
from emstudy.analysis.tables import Analysis
from emstudy.arrays import Array
from emstudy.report.figures import looks
from emstudy.report.page.citing import Citations
from emstudy.running.playback.packing import pack, rounded
from emstudy.study.case import Description
from emstudy.theory.curves import QUARTILES

_DECADE = (10, 11, 12, 13, 14, 16, 18, 20, 22, 25, 28, 32, 36, 40, 45, 50, 55, 60, 70, 80, 90)
_HUES = 12  # that a reader can tell apart


def _grid(limit: int) -> list[int]:
    """Give the times below the limit at which all curves are sampled."""
    times = list(range(10))
    for power in range(len(str(limit))):
        for step in _DECADE:
            times.append(step * 10**power)
    return [k for k in times if k < limit]


def _packed(runs: int, limit: int, hits: Array, low: Array, high: Array) -> list[Any]:
    """Give runs, limit, decimals, hits, and the band's arms in those decimals, rounded outwards."""
    decimals = max(3, len(str(runs - 1)))
    scale = 10**decimals
    middle = hits * scale // runs
    # Rounding first keeps an error in the last bit from moving an end by a whole unit.
    lower_arm = middle - np.floor(np.round(low * scale, 4))
    upper_arm = np.ceil(np.round(high * scale, 4)) - middle
    return [runs, limit, decimals, pack(hits), pack(lower_arm), pack(upper_arm)]


def _curve(times: HittingTimes) -> list[Any]:
    k = np.array([*_grid(times.limit), times.limit])
    return _packed(times.runs, times.limit, times.hits_by(k), *times.band(k))


def _uneven(outcome: Outcome) -> list[Any]:
    """Give Kaplan and Meier's curve, as hits among a thousand."""
    limit = int(outcome.costs.spent.max())
    share, low, high = outcome.survival.curve([*_grid(limit), limit])
    return _packed(1000, limit, np.rint(1000 * share).astype(int), low, high)


def _unit(info: Description) -> str:
    """Name what a run's cost is counted in."""
    return "iterations" if info.unit == "iteration" else "evaluations"


def _outcome(outcome: Outcome, citations: Citations) -> dict[str, Any]:
    info = outcome.info
    if info.origin and outcome.evaluations.limit < outcome.costs.spent.max():
        return {_unit(info): _uneven(outcome), "uneven": True}
    found: dict[str, Any] = {_unit(info): _curve(outcome.evaluations)}
    if outcome.iterates:
        found["iterations"] = _curve(outcome.iterations)
        rho = outcome.values.get("rho-bound")
        if rho:
            low, high = rho.limits
            found["bound"] = {
                "low": stable(low),
                "high": stable(high),
                "text": str(rho),
                "key": citations.key(rho),
                "until": outcome.values["bound-until"].text,
            }
    return found


def _budget(reached: Reached) -> dict[str, Any]:
    """Give the quartiles of the minimised value, less the minimum where that is known.

    ``floor`` is the value at which runs stopped, if they did.
    """
    info = reached.info
    rows = reached.curve
    known = info.minimum_known and not info.target

    def short(value: float) -> float | None:
        return rounded(value - info.minimum, 4) if known else rounded(value, 7)

    return {
        "minimum": info.minimum if known else None,
        "sign": info.sign,
        "floor": short(reached.floor) if reached.epsilon > 0 and not info.origin else None,
        _unit(info): pack(rows["evaluations"]),
        "quartiles": [[short(value) for value in rows[name].tolist()] for name in QUARTILES],
    }


def _colours(results: Analysis) -> list[str] | None:
    """Give the methods' colours in the figures, if those tell them all apart."""
    examples = {outcome.method: outcome for outcome in results.outcomes}
    colours = [looks.look(results, outcome).color for outcome in list(examples.values())[:_HUES]]
    return colours if 0 < len(set(colours)) == len(examples) else None


def explorer(results: Analysis, citations: Citations) -> dict[str, Any] | None:
    """Give all that can be drawn. Labels are given once, and then by their place."""
    if results.unit not in ("evaluations", "iteration"):
        return None
    places: dict[str, dict[str, int]] = {"problem": {}, "method": {}, "epsilon": {}}

    def place(**labels: str) -> dict[str, int]:
        """Give each label's place among those of its kind. A new label gets the next place."""
        found = {}
        for kind, label in labels.items():
            found[kind] = places[kind].setdefault(label, len(places[kind]))
        return found

    outcomes = []
    limits = []
    for outcome in results.outcomes:
        epsilon = exact(outcome.epsilon)
        where = place(problem=outcome.problem, method=outcome.method, epsilon=epsilon)
        curves = _outcome(outcome, citations)
        outcomes.append(where | curves)
        for unit in ("iterations", "evaluations"):
            if unit in curves:
                _, limit, *_ = curves[unit]
                limits.append(limit)
    budgets = []
    for reached in results.reached:
        where = place(problem=reached.problem, method=reached.method)
        budgets.append(where | _budget(reached))
    return {
        "labels": {kind: list(labels) for kind, labels in places.items()},
        "colours": _colours(results),
        "grid": pack(_grid(max(limits, default=0))),
        "outcomes": outcomes,
        "budgets": budgets,
    }
