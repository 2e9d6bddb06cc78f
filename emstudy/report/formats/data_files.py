"""The files that programs read: CSV tables and numbers.json."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from emstudy.analysis.quantity import DIGITS, Quantity, exact, stable
from emstudy.analysis.tables import Analysis
from emstudy.report.document import Cell, Table
from emstudy.report.formats.escape import spreadsheet
from emstudy.report.tables.annotated import JournalTable

_SETTINGS = ("epsilon", "nu", "sigma")  # written in full, so that they match the study's
_RELATIONS = {"≥": ">=", "≤": "<="}


def _csv(rows: Iterable[Iterable[Any]]) -> str:
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(rows)
    return file.getvalue()


def _frame_cell(value: Any, digits: int | None) -> str | int:
    """Write a cell of a tidy table. With no ``digits``, a number is written in full."""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        if value.is_integer() and abs(value) < 1e15:
            return int(value)
        return exact(value) if digits is None else f"{value:.{digits}g}"
    if isinstance(value, str):
        return spreadsheet(value)
    return "" if pd.isna(value) else int(value)


def frame_csv(frame: pd.DataFrame, digits: int = DIGITS) -> str:
    """Write a tidy table, to the digits that are the same on every CPU."""
    columns = []
    for name, column in frame.items():
        kept = None if name in _SETTINGS else digits
        columns.append([_frame_cell(value, kept) for value in column.tolist()])
    return _csv([frame.columns, *zip(*columns, strict=True)])


def _parts(cell: Cell) -> tuple[str, ...]:
    """Give a cell's relation, value, low and high. Text stands in the place of the value."""
    if isinstance(cell, Quantity):
        relation = _RELATIONS.get(cell.relation, cell.relation)
        return (relation, *cell.digits)
    return ("", spreadsheet(cell or ""), "", "")


def _columns(title: str, cells: Sequence[Cell]) -> dict[str, list[str]]:
    """Split a column of numbers into relation, value, low and high, and drop the empty ones."""
    if not any(isinstance(cell, Quantity) for cell in cells):
        return {title: [spreadsheet(str(cell or "")) for cell in cells]}
    names = [f"{title} relation", title, f"{title} low", f"{title} high"]
    parts = zip(*map(_parts, cells), strict=True)
    columns = {}
    for name, column in zip(names, parts, strict=True):
        if any(column):
            columns[name] = list(column)
    return columns


def table_csv(table: Table) -> str:
    """Write a table of the report, rounded as it is printed."""
    columns: dict[str, list[str]] = {}
    names = table.columns or table.header
    rows = table.csv_rows if isinstance(table, JournalTable) else table.rows
    for title, cells in zip(names, zip(*rows, strict=True), strict=True):
        columns |= _columns("epsilon" if title == "ε" else title, cells)
    header = map(spreadsheet, columns)
    body = zip(*columns.values(), strict=True)
    return _csv([header, *body])


def _entry(quantity: Quantity) -> dict[str, Any]:
    """Give a number's entry in numbers.json. JSON has no infinity, so an open end is null."""

    def plain(value: float | None) -> float | None:
        if value is None or not math.isfinite(value):
            return None
        return int(value) if quantity.kind in ("count", "time") else stable(value)

    entry: dict[str, Any] = {"value": plain(quantity.value)}
    if quantity.exponent is not None:
        entry = {"value": entry["value"] or None, "log10": stable(quantity.exponent)}
    if quantity.low is not None:
        entry |= {"low": plain(quantity.low), "high": plain(quantity.high)}
    if quantity.relation:
        entry["relation"] = _RELATIONS.get(quantity.relation, quantity.relation)
    return entry | {"text": quantity.text}


def numbers_json(results: Analysis) -> str:
    """Write numbers.json, a line for each key."""
    encoder = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))
    lines = []
    for key, quantity in results.numbers.items():
        entry = encoder.encode(_entry(quantity))
        lines.append(f'"{key}":{entry}')
    return "{\n" + ",\n".join(lines) + "\n}\n"
