"""How often runs ended within epsilon, for sources that cannot tell when they got there.

The share of such runs has Clopper and Pearson's interval, as every probability here.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.stats.intervals import proportion


@dataclass(frozen=True)
class Share:
    """One case's runs that ended within one epsilon of the minimum."""

    sample: Sample
    epsilon: float

    @cached_property
    def values(self) -> dict[str, Quantity]:
        """The numbers, by name."""
        gaps = self.sample.column("best") - self.sample.info.minimum
        hits = int(np.count_nonzero(gaps <= self.epsilon))
        return {
            "runs": Quantity.count(len(gaps)),
            "hits": Quantity.count(hits),
            "success": Quantity(*proportion(hits, len(gaps))),
        }
