"""Names for files and for citable numbers, made from a user's labels."""

import difflib
import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from emstudy.analysis.quantity import Quantity, exact


def slug(label: str) -> str:
    """Reduce a label to lower-case letters, digits, hyphens and decimal points."""
    text = unicodedata.normalize("NFKD", label).lower()
    # Spell out Greek letters. Unicode's name for λ is "lamda".
    text = re.sub("[α-ω]", lambda greek: unicodedata.name(greek[0]).split()[-1].lower(), text)
    text = text.replace("lamda", "lambda").encode("ascii", "ignore").decode()
    text = text.replace("=-", "-minus")
    text = re.sub(r"(?<=[a-z])=(?=\d)", "", text)  # "n=2" becomes "n2"
    text = re.sub(r"(?<!\d)\.|\.(?!\d)", "-", text)  # a point stays only between digits
    return re.sub(r"[^a-z0-9.]+", "-", text).strip("-") or _short_hash(label)


def _short_hash(label: str) -> str:
    return hashlib.sha256(label.encode()).hexdigest()[:6]


def slugs(labels: Iterable[str]) -> dict[str, str]:
    """Give each label a slug of its own. Where two would clash, a hash of the label is added."""
    plain = {label: slug(label) for label in labels}
    uses = Counter(plain.values())
    unique = {}
    for label, text in plain.items():
        if uses[text] == 1 or text == label:
            unique[label] = text
        else:
            unique[label] = f"{text}-{_short_hash(label)}"
    return unique


class Numbers(dict[str, Quantity]):
    """Numbers by key. A key may spell its epsilon in any way, as 1e-4 for 0.0001."""

    def _spelt(self, key: object) -> str:
        """Respell a key's ε: the last part that is a number, save the first two and the name."""
        parts = str(key).split("/")
        for place in range(len(parts) - 2, 1, -1):
            with suppress(ValueError):
                return "/".join([*parts[:place], exact(float(parts[place])), *parts[place + 1 :]])
        return str(key)

    def __missing__(self, key: str) -> Quantity:
        found = self.get(key)
        if found is not None:
            return found
        near = difflib.get_close_matches(self._spelt(key), self, n=1, cutoff=0.5)
        raise KeyError(f"{key}. Did you mean {near[0]}?" if near else key)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or super().__contains__(self._spelt(key))

    def get(self, key: str, default: Any = None) -> Any:
        """Give a number, or ``default``."""
        return super().get(key) or super().get(self._spelt(key), default)
