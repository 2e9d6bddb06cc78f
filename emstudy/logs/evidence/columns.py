"""A column that has no role, and what its cells look like."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from emstudy.arrays import Array
from emstudy.logs import vocabulary
from emstudy.logs.cells import MISSING
from emstudy.logs.logged import LONGEST_LABEL

_OUTCOMES = {"true", "false", "yes", "no", "inf", *MISSING}
_SAMPLED = 1000  # distinct cells
_POINT = re.compile(r"[\[({].*|[-+]?[\d.]+([ ,;>-]+[\d.]+){4,};?")  # or a tour


@dataclass
class Column:
    """A column's distinct cells, and each row's place among them."""

    header: str  # as --column would call it
    codes: Array
    names: list[str]

    @classmethod
    def of(cls, header: str, cells: Any) -> "Column":
        """Read an Arrow column. An empty cell has the code after the last."""
        if not pa.types.is_dictionary(cells.type):
            cells = cells.dictionary_encode()
        cells = cells.unify_dictionaries().combine_chunks()
        names = [str(each).strip() for each in cells.dictionary.to_pylist()]
        return cls(header, np.asarray(cells.indices.fill_null(len(names))), names)

    @cached_property
    def numbers(self) -> Array:
        """The number of each code, or NaN."""
        texts = pd.Series([*self.names, ""]).str.replace(",", ".").str.rstrip("%")
        return pd.to_numeric(texts, errors="coerce").to_numpy(float, na_value=np.nan)

    @cached_property
    def has_words(self) -> bool:
        """Whether some cell is neither a number nor an outcome such as "true"."""
        for name, number in zip(self.names, self.numbers, strict=False):
            if np.isnan(number) and name.lower() not in _OUTCOMES:
                return True
        return False

    @property
    def is_whole(self) -> bool:
        """Whether all cells are whole numbers."""
        numbers = self.numbers[:-1]
        return bool((numbers == np.floor(numbers)).all())

    @property
    def has_few_digits(self) -> bool:
        """Whether its numbers are such as people type."""
        numbers = self.numbers[np.isfinite(self.numbers)]
        rounded = [float(f"{number:.6g}") for number in numbers[:_SAMPLED]]
        # A grid of settings that a program has made may be off in its last digit.
        return self.is_whole or bool(np.allclose(rounded, numbers[:_SAMPLED], rtol=1e-12, atol=0))

    @property
    def is_flag(self) -> bool:
        """Whether it only says true or false."""
        return vocabulary.are_flags(self.names)

    @property
    def has_points(self) -> bool:
        """Whether its cells are solutions that are written out."""
        too_long = max(map(len, self.names)) > LONGEST_LABEL
        points = list(filter(_POINT.fullmatch, self.names))
        return too_long or 2 * len(points) > len(self.names)

    @property
    def is_numbering(self) -> bool:
        """Whether its cells count up, as 1, 2, 3 and "Fold 1", "Fold 2" do, or are dates."""
        if self.has_words:
            stems = {re.sub(r"\d+", "0", name) for name in self.names}
            return len(stems) == 1 and not vocabulary.are_problems(self.names)
        numbers = np.sort(self.numbers[:-1])
        return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())
