"""Roles from a path, as the user's --pattern gives them."""

import re
from collections.abc import Sequence

from emstudy.errors import InputError, unknown
from emstudy.logs.paths.located import Table
from emstudy.logs.roles import LABELS


def _role(field: str) -> str:
    """Give the role of a field. {method2} is a second part of the method's name."""
    return re.sub(r"^(method|problem|run)[2-9]$", r"\1", field)


def compiled(pattern: str) -> re.Pattern[str]:
    """Turn a --pattern into an expression that matches the end of a path."""
    expression = ""
    seen = set()
    for piece in re.split(r"(\{[^{}]*\}|\*)", pattern.replace("\\", "/").removeprefix("./")):
        role = piece[1:-1]
        if piece == "*":
            expression += "[^/]*?"
        elif not (piece.startswith("{") and piece.endswith("}")):
            expression += re.escape(piece)
        elif _role(role) not in LABELS:
            raise InputError(f"--pattern: {unknown('role', role, LABELS)}")
        elif role in seen:
            expression += f"(?P={role})"
        else:
            seen.add(role)
            characters = "[0-9]{1,9}" if role == "dimension" else "[^/]+"
            if piece + "{" in pattern and role in ("method", "problem"):
                characters = "[^/0-9]+"  # so that {method}{run} parts "ACO12" before the number
            expression += f"(?P<{role}>{characters})"
    return re.compile(f"(?:^|/){expression}$")


def may_match(pattern: str, path: str, has_sheets: bool) -> bool:
    """Tell whether a pattern matches a file, or could match a sheet or a titled table in it."""
    if compiled(pattern).search(path):
        return True
    of_file = pattern.replace("\\", "/").removeprefix("./").rpartition("/")[0]
    return bool(compiled(of_file).search(path)) if of_file else has_sheets


def match(table: Table, pattern: str) -> re.Match[str] | None:
    """Match a pattern with a table's path and sheet, or else with its path alone."""
    expression = compiled(pattern)
    found = expression.search(f"{table.path}/{table.sheet}") if table.sheet else None
    return found or expression.search(table.path)


def narrowed(pattern: str, tables: Sequence[Table], others: Sequence[Table]) -> str | None:
    """Put folders before a pattern until it matches some tables and no others, if it can."""
    first = tables[0]
    depth = pattern.count("/") - bool(first.sheet)
    above = list(first.folders[: len(first.folders) - depth])
    while all(match(table, pattern) for table in tables):
        if not any(match(table, pattern) for table in others):
            return pattern
        if not above:
            break
        pattern = re.sub("[{}]", "*", above.pop()) + "/" + pattern
    return None


def is_unnumbered_run(table: Table, pattern: str | None) -> bool:
    """Tell whether a pattern takes a name without a number, such as "mean", for a table's run."""
    found = match(table, pattern) if pattern else None
    if not found or "run" not in found.groupdict():
        return False
    return not re.search(r"\d", found["run"])


def _spoken_for(found: re.Match[str], pattern: str) -> tuple[str, ...]:
    """List the folders and files whose names the pattern gives a role, or marks with a *."""
    pieces = pattern.replace("\\", "/").removeprefix("./").split("/")
    names = found.string.split("/")[-len(pieces) :]
    used = []
    for piece, name in zip(pieces, names, strict=True):
        if "{" in piece or "*" in piece:
            used.append(name)
    return tuple(used)


def by_pattern(table: Table, pattern: str) -> None:
    """Take the roles that the pattern finds. The rest of the path stays unexplained."""
    found = match(table, pattern)
    assert found, "tables that do not match are not read"
    sheet = table.sheet if found.string == table.path else ""  # unless the pattern explains it
    table.labels = {}
    for field, name in sorted(found.groupdict().items()):
        role = _role(field)
        table.labels[role] = f"{table.labels[role]} {name}" if role in table.labels else name
    table.told = dict.fromkeys(table.labels, "--pattern")
    above = table.path[: found.start()]
    table.unexplained = (above, sheet)
    table.advice = pattern + "/{?}" if sheet else "{?}/" + pattern
    table.open_name = sheet or "".join(above.split("/")[-1:])
    table.spoken_for = _spoken_for(found, pattern)
