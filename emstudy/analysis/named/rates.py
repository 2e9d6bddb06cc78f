"""Rates too small to count, and a method's rate beside that of blind search."""

import math

from emstudy.analysis.named import forms
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.problems.catalogue import CATALOGUE
from emstudy.stats.intervals import proportion
from emstudy.storage.manifest import StoredCase
from emstudy.theory.rare.verdict import Verdict, judge


def enclosure_radius(info: StoredCase, epsilon: float) -> float | None:
    """Give the radius of a ball about the minimiser that is proved to hold all of B, or None."""
    entry = CATALOGUE.get(info.function)
    # A user's function may have a catalogue problem's name, but then the user gave its minimum.
    if entry is None or entry.enclosure is None or info.minimum_given or info.origin:
        return None
    return entry.enclosure(epsilon) * info.scale


def for_basins_found(sample: Sample) -> bool:
    """Tell whether splitting gave an estimate that a basin which it missed would raise."""
    found = verdict(sample.info, sample.epsilon)
    if found is None or found.estimate is None:
        return False
    return enclosure_radius(sample.info, sample.epsilon) is None


def verdict(info: StoredCase, epsilon: float) -> Verdict | None:
    """Judge a rare probability; None unless ``rare`` is set and too few runs hit.

    A case that cannot be split gets no estimate, a lower limit of 0, and the reason.
    """
    found = next((each for each in info.rare if each.epsilon == epsilon), None)
    if found is None:
        return None
    if not found.pieces:
        cause = "the objective is noisy" if info.noisy else "only a built-in method can be steered"
        return Verdict(None, 0.0, None, f"No splitting was done: {cause}.")
    pieces = [piece.plain() for piece in found.pieces]
    enclosed = enclosure_radius(info, epsilon) is not None
    return judge(pieces, proportion(found.hits, found.runs), enclosed=enclosed)


def _rare(found: Verdict, ceiling: float, trials: float | None = None) -> Quantity:
    """Report P(T <= N) or, with ``trials``, the rate that gives it in so many.

    Where splitting has no upper limit, counting's ``ceiling`` stands.
    """

    def rate(chance: float) -> float:
        if trials is None or chance == 1:
            return chance
        return -math.expm1(math.log1p(-chance) / trials)

    middle = found.estimate or found.low
    high = rate(found.high or max(middle, ceiling))
    return Quantity(rate(middle), rate(found.low), high, "" if found.estimate else "≥")


def rare(sample: Sample) -> forms.Named:
    """Give the probability by splitting, and the rates by iteration and by evaluation."""
    found = verdict(sample.info, sample.epsilon)
    if found and found.low:
        hit, spent, dearest = sample.costs
        ceiling = proportion(int(hit.sum()), len(hit)).high
        yield "success-rare", _rare(found, ceiling)
        yield "rho-rare", _rare(found, ceiling, sample.info.iterations + 1)
        evaluations = dearest if hit.all() else float(spent[~hit].mean())
        yield "rate-rare", _rare(found, ceiling, evaluations)


def best_rate(values: dict[str, Quantity]) -> Quantity:
    """Give the rate for one evaluation: by splitting if that is trusted, or else as counted."""
    counted = values["rate-per-evaluation"]
    split = values.get("rate-rare")
    return split if split and not split.relation else counted


def _volume(sample: Sample) -> Quantity | None:
    """Give vol(B) / vol(S) from whichever case of the problem knows it most closely."""
    found = []
    for info in [sample.info, *sample.stored.of_problem[sample.problem]]:
        volume = info.sets[sample.level].volume
        if volume:
            found.append(forms.measured(volume))
        blind = info.bound == "uniform" and not info.local and not info.start
        split = verdict(info, sample.epsilon) if blind else None
        if split and split.estimate:
            draws = info.population + info.iterations * info.dearest_iteration
            hit = sample.stored.column(info.case, "hit")[:, sample.level]
            ceiling = proportion(int(hit.sum()), len(hit)).high
            found.append(_rare(split, ceiling, draws))
    return max(found, key=lambda each: each.limits[0] / (each.limits[1] or 1), default=None)


def against_blind_search(sample: Sample, values: dict[str, Quantity]) -> forms.Named:
    """Give the share of the box that B fills, and the rate for one evaluation over it."""
    own = sample.measures.volume
    volume = _volume(sample)
    if not volume:
        return
    yield "volume-share", forms.measured(own) if own and sample.measures.step else volume
    gain = forms.divided(best_rate(values), volume)
    if gain:
        yield "gain", gain
