"""Roles from a path, as the user's --pattern gives them."""

import re
from collections.abc import Sequence

from emstudy.errors import InputError, unknown
from emstudy.logs.logged import listed, natural
from emstudy.logs.paths.located import Table
from emstudy.logs.roles import LABELS


def _role(field: str) -> str:
    """Give the role of a field. {method2} is a second part of the method's name."""
    return re.sub(r"^(method|problem|run)[2-9]$", r"\1", field)


def compiled(pattern: str, short_first: bool = False) -> re.Pattern[str]:
    """Turn a --pattern into an expression that matches the end of a path.

    Where "a_b_c" fits two fields, the first takes "a_b". With ``short_first``, a method takes "a".
    """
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
            if short_first and role == "method":
                characters += "?"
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


def match(table: Table, pattern: str, short_first: bool = False) -> re.Match[str] | None:
    """Match a pattern with a table's path and sheet, or else with its path alone."""
    expression = compiled(pattern, short_first)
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


def _doubt_runs(tables: Sequence[Table]) -> None:
    """Warn where {run} stands for more than a number, as in "1_pop50" or "1 - Copy"."""
    names = sorted({table.labels.get("run", "") for table in tables}, key=natural)
    forms: dict[str, str] = {}
    for name in names:
        forms.setdefault(re.sub(r"[0-9a-f]{6,}|\d+", "0", name), name)
    settings = {re.sub(r"^\D*\d+", "", name) for name in names}
    has_setting = 1 < len(settings) < len(names) and any(map(str.isalpha, "".join(settings)))
    if len(forms) > 1 or has_setting:
        shown = listed(list(forms.values()) if len(forms) > 1 else names, 3)
        for table in tables:
            table.alerts += (
                f"--pattern takes {shown} alike for runs. If they are of different kinds, write "
                "what sets them apart into the pattern.",
            )


def _doubt_pooled(tables: Sequence[Table]) -> None:
    """Warn where a * gives one case the runs of tables whose paths differ in a word."""
    first_of: dict[object, Table] = {}
    for table in tables:
        labels = [table.only_label(role) for role in ("method", "problem", "dimension")]
        first = first_of.setdefault((*table.labels.items(), *labels), table)
        forms = {re.sub(r"[0-9a-f]{6,}|\d+", "0", "/".join(each.parts)) for each in (first, table)}
        if len(forms) > 1 and first.unexplained == table.unexplained:
            table.alerts += (
                f"--pattern joins {first.cells.name} and {table.cells.name}. If they are of "
                "different methods or problems, write that role in place of the *.",
            )
            return


def _take_roles(table: Table, pattern: str, short_first: bool) -> None:
    """Label one table. The rest of its path stays unexplained."""
    found = match(table, pattern, short_first)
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


def _misfit(tables: Sequence[Table], pattern: str, short_first: bool) -> tuple[int, bool]:
    """Judge a way to split the names: by its empty cases, and by whether {run} joins any tables."""
    cases = set()
    for table in tables:
        found = match(table, pattern, short_first)
        fields = found.groupdict() if found else {}
        cases.add((fields.get("method"), fields.get("problem")))
    methods, problems = map(set, zip(*cases, strict=True))
    empty = len(methods) * len(problems) - len(cases)
    return empty, "{run}" in pattern and len(cases) == len(tables)


def by_pattern(tables: Sequence[Table], pattern: str) -> None:
    """Take the roles that the pattern finds. Names are split so that the fewest cases are empty."""
    short_first = _misfit(tables, pattern, True) < _misfit(tables, pattern, False)
    for table in tables:
        _take_roles(table, pattern, short_first)
    _doubt_runs(tables)
    _doubt_pooled(tables)
