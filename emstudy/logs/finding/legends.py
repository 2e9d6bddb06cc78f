"""A legend, or other remarks, beyond an empty column to the right of a table."""

from collections.abc import Mapping

from emstudy.logs import grids, roles
from emstudy.logs.grids import Row


def _gaps(rows: list[Row]) -> list[int]:
    """List the empty columns that have something to their right."""
    filled = set()
    for _, cells in rows:
        for at, cell in enumerate(cells):
            if cell:
                filled.add(at)
    return sorted(set(range(max(filled, default=0))) - filled)


def _is_legend(rows: list[Row], gap: int, chosen: Mapping[str, str]) -> bool:
    """Tell a few remarks from columns that belong to the table, and follow its rows."""
    of_values = 0
    beside_values = 0
    has_numbers = False
    for _, cells in rows:
        remark = list(filter(None, cells[gap:]))
        is_of_values = any(map(grids.is_number, cells[:gap]))
        if is_of_values:
            of_values += 1
        if not remark:
            continue
        if not grids.is_text(remark[0]):
            return False
        if is_of_values:
            beside_values += 1
        elif not of_values:  # perhaps the header
            for name in remark:
                if name in chosen.values() or roles.role_of(name) in (*roles.LABELS, "state"):
                    return False
        has_numbers = has_numbers or any(map(grids.is_number, remark))
    if has_numbers:
        return 2 * beside_values < of_values
    return beside_values < of_values


def first_column(rows: list[Row], chosen: Mapping[str, str]) -> int | None:
    """Give the empty column beyond which there is only a legend, if there is one."""
    for gap in _gaps(rows):
        if _is_legend(rows, gap, chosen):
            return gap
    return None
