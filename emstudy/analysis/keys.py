"""Names for files and for citable numbers, made from a user's labels."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable


def slug(label: str) -> str:
    """Reduce a label to lower-case letters, digits, hyphens and decimal points."""
    text = unicodedata.normalize("NFKD", label).lower()
    text = re.sub("[α-ω]", lambda greek: unicodedata.name(greek[0]).split()[-1].lower(), text)
    text = text.replace("lamda", "lambda").encode("ascii", "ignore").decode()
    text = re.sub(r"(?<=[a-z])=(?=\d)", "", text.replace("=-", "-minus"))
    text = re.sub(r"(?<!\d)\.|\.(?!\d)", "-", text)
    return re.sub(r"[^a-z0-9.]+", "-", text).strip("-") or _short_hash(label)


def _short_hash(label: str) -> str:
    return hashlib.sha256(label.encode()).hexdigest()[:6]


def slugs(labels: Iterable[str]) -> dict[str, str]:
    """Give each label a slug of its own. Where two would clash, a hash of the label is added."""
    plain = {label: slug(label) for label in labels}
    uses = Counter(plain.values())
    return {
        label: text if uses[text] == 1 or text == label else f"{text}-{_short_hash(label)}"
        for label, text in plain.items()
    }
