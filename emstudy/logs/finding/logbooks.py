"""DEAP's printed logbook of `MultiStatistics`, whose header has a chapter for each quantity.

::

                    fitness             size
                ---------------     ---------------
    gen nevals  avg  max  min       avg  max  min
"""

import re

from emstudy.logs import roles

_HEADER = re.compile(rb"(?m)^(.*\t.*)\n((?: *\t)*-{3,}[- \t]*)\r?\n(.*\t.*?)\r?$")
_HEAD = 2**13  # bytes


def _chapters(titles: list[str], rules: list[str], names: list[str]) -> list[str]:
    """Give each column's chapter. A rule is as long as the names below it, tabs expanded."""
    chapters: list[str] = []
    for title, rule in zip(titles, rules, strict=True):
        start = len(chapters)
        chapters.append(title.strip())
        while "-" in rule and len(chapters) < len(names):
            below = "\t".join(names[start : len(chapters) + 1])
            if len(below.rstrip().expandtabs()) > len(rule.strip()):
                break
            chapters.append(title.strip())
    return chapters


def with_plain_header(data: bytes) -> bytes:
    """Write the header on one line. Only the fitness's columns keep their bare names."""
    found = _HEADER.search(data, 0, _HEAD) if b"---" in data[:_HEAD] else None
    if not found:
        return data
    titles, rules, names = [line.decode(errors="replace").split("\t") for line in found.groups()]
    if len(titles) != len(rules) or len(rules) == len(names):
        return data
    chapters = _chapters(titles, rules, names)
    if len(chapters) != len(names):
        return data
    named = set(filter(None, chapters))
    of_values = {chapter for chapter in named if roles.role_of(chapter) == "value"} or named
    header = []
    for chapter, name in zip(chapters, map(str.strip, names), strict=True):
        is_bare = of_values == {chapter} and name not in header
        header.append(name if is_bare else f"{chapter} {name}".strip())
    return data.replace(found[0], b"\n\n" + "\t".join(header).encode())
