"""Every number that is reported about one case and one epsilon, by name."""

from functools import cached_property

import numpy as np

from emstudy.analysis.named import bounds, effort, premises, rates, rho_star
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.arrays import Array


class Outcome(Sample):
    """One case at one epsilon. ``values`` holds those of its numbers that apply."""

    @cached_property
    def values(self) -> dict[str, Quantity]:
        """The numbers, by name."""
        parts = [effort.hits, effort.best, effort.stalls, rates.rare]
        if self.iterates:
            parts += [bounds.hitting, bounds.rhos, bounds.failures]
        if self.info.population:
            parts += [premises.rank, premises.events, premises.states, rho_star.numbers]
        values: dict[str, Quantity] = {}
        for part in parts:
            values.update(part(self))
        return values | dict(rates.against_blind_search(self, values))

    def contradicts(self, name: str) -> bool:
        """Tell whether the runs contradict the bound (1 - rho)^k for one of the rhos."""
        rho = self.values[name]
        return not rho.relation and rho.log10 > self.values["rho-contradicted"].log10

    def exact_law(self, k: Array, which: str = "estimate") -> Array | None:
        """Give P(T > k) of random search from a uniform start; None for any other case."""
        if not (self.measures.step and self.measures.volume) or self.info.start:
            return None
        m = self.info.population
        return np.asarray((1 - getattr(self.measures.volume, which)) ** (m + k * (m - 1.0)))

    def follows_exact_law(self) -> bool | None:
        """Tell whether that law, within its own interval, stays in the band; None without one."""
        k = self.iterations.grid()
        most = self.exact_law(k, "low")
        least = self.exact_law(k, "high")
        if most is None or least is None:
            return None
        low, high = self.iterations.band(k)
        return bool(((1 - most <= high) & (1 - least >= low)).all())
