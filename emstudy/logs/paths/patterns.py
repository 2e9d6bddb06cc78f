"""Roles from a path, as the user's --pattern gives them."""

import re

from emstudy.errors import InputError, unknown
from emstudy.logs.paths.located import Table
from emstudy.logs.roles import LABELS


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
        elif role not in LABELS:
            raise InputError(f"--pattern: {unknown('role', role, LABELS)}")
        elif role in seen:
            expression += f"(?P={role})"
        else:
            seen.add(role)
            characters = "[0-9]{1,9}" if role == "dimension" else "[^/]+"
            expression += f"(?P<{role}>{characters})"
    return re.compile(f"(?:^|/){expression}$")


def by_pattern(table: Table, pattern: str) -> None:
    """Take the roles that the pattern finds. The rest of the path stays unexplained."""
    path = "/".join([*table.folders, table.stem + table.suffix])
    expression = compiled(pattern)
    found = expression.search(f"{path}/{table.sheet}") if table.sheet else None
    if found:
        sheet = ""  # the pattern explains it
    else:
        sheet = table.sheet
        found = expression.search(path)
    assert found, "tables that do not match are not read"
    table.labels = found.groupdict()
    table.told = dict.fromkeys(table.labels, "--pattern")
    above = path[: found.start()]
    table.unexplained = (above, sheet)
    table.advice = pattern + "/{?}" if sheet else "{?}/" + pattern
