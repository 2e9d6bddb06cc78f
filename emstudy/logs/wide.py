"""From a table with values in many columns to the long one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import (
    asides,
    evidence,
    grids,
    headers,
    layouts,
    readings,
    roles,
    run_checks,
    vocabulary,
)
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.grids import Grid
from emstudy.logs.logged import listed
from emstudy.logs.matrices import Matrix, filled_down
from emstudy.logs.refusals import Offer, Refusal, in_one_line, offer

_LARGE = 100_000  # rows
_FALL_BY_CHANCE = 6  # cells; three runs on two problems fall in one table of 36
_NUMBERING = "A first column that only numbers the rows is left out."
_HEADERS = "the columns' headers"


def _is_index(grid: Grid, at: int) -> bool:
    """Tell a first column that only numbers the rows."""
    if at or vocabulary.plain(grid.names[0]) not in ("", "unnamed0", "no", "id", "sno", "srno"):
        return False
    if len(grid.names) == 1 or not any(grid.names):
        return False
    cells = grid.filled(0)
    from_zero = list(map(str, range(len(cells))))
    from_one = list(map(str, range(1, len(cells) + 1)))
    return cells in (from_zero, from_one)


def _refuse_rows_beside_runs(grid: Grid, at: int) -> None:
    """Refuse a report that has rows such as "Total time" among "Run 1" and "Run 2"."""
    names = list(filter(None, grid.texts(at)))
    numbered = layouts.series(names)
    runs = set(numbered.places if numbered else [])
    others = []
    for row, name in enumerate(names):
        if row not in runs:
            others.append(name)
    if others:
        raise roles.UnclearError(
            f"{grid.name} has rows that are no runs: {listed(others)}. Save a table that has only "
            "the runs, with their values."
        )


def _label_texts(grid: Grid, places: dict[str, int], choices: Choices) -> None:
    """Give a role to columns of names whose header gives none."""
    named = list(filter(None, grid.names))
    of_methods = vocabulary.are_methods(named) or vocabulary.are_acronyms(named)
    for at, header in enumerate(grid.names):
        if at in places.values() or not grid.holds_text(at):
            continue
        names = grid.filled(at)
        numbered = layouts.series(names)
        role = None
        if len(names) > 1 and set(names) < set(grid.names):
            role = f"ignore {at}"  # it names each row's winner among the columns
        elif vocabulary.are_statistics(names):
            role = "measure"
        elif numbered and numbered.role == "run" and not any(numbered.prefixes):
            _refuse_rows_beside_runs(grid, at)
            role = "run"
        elif vocabulary.are_problems(names):
            role = "problem"
        elif vocabulary.are_methods(names):
            role = "method"
        elif not header and of_methods and any(map(vocabulary.is_minimised_problem, names)):
            role = "problem"
        elif not header and choices.layout in ("method-columns", "problem-columns"):
            role = "problem" if choices.layout == "method-columns" else "method"
        if role and role not in choices.columns:
            places.setdefault(role, at)


def _value_columns(grid: Grid, places: dict[str, int], choices: Choices) -> list[int]:
    """Find the columns of numbers that are neither labels nor remarks on a row."""
    found = []
    left_out = []
    for at, name in enumerate(grid.names):
        if at in places.values() or grid.holds_text(at) or _is_index(grid, at):
            continue
        remark = vocabulary.is_incidental(name) and not re.fullmatch(r"[Xx]\d+", name)
        if remark and not choices.names(name):
            left_out.append(name)
        elif name or grid.filled(at):
            found.append(at)
    if found[:1] == [0] and not grid.names[0] and all(grid.names[at] for at in found[1:]):
        found = found[1:] or found
    plain = []
    statistics = []
    for at in found:
        name = grid.names[at]
        is_statistic = vocabulary.is_statistic(name) and not choices.names(name)
        if is_statistic and not any(roles.is_twin(other, name) for other in grid.names):
            statistics.append(name)
        else:
            plain.append(at)
    if plain:
        left_out += statistics
    if left_out:
        grid.notes.append(f"These columns are left out: {listed(left_out)}.")
    return plain or found


def _refuse_count_column(block: Matrix) -> None:
    """Ask about a first column of rising whole numbers, beside columns that are not such."""
    counts = block.values[:, 0]
    if block.counted or "problem" in block.places or not layouts.begins_with_counts(block.values):
        return
    if (counts == np.floor(counts)).all():
        handle = roles.handle(block.grid.names, block.columns[0])
        handle = handle if handle.isalnum() else str(block.columns[0] + 1)
        offers = [
            offer("it counts evaluations", evaluations=handle),
            offer("it counts iterations", iteration=handle),
            offer("it numbers the runs", run=handle),
            offer("it numbers the problems", problem=handle),
        ]
        if not layouts.one_way(block.values[:, 1:]):
            offers = offers[2:] + offers[:2]
            if readings.rows_differ(block.values[:, 1:]):
                offers.insert(0, offers.pop(1))
        elif (np.diff(counts) == 1).all():
            offers.insert(0, offers.pop(1))
        raise Refusal(f"{block.grid.name}: column {handle} seems to count the rows.", offers)


def _count_column(block: Matrix) -> None:
    """Take away a first column that counts the rows, if its header does not say what it counts."""
    if block.counted or not layouts.begins_with_counts(block.values):
        return
    if (np.diff(block.values[:, 0]) != 1).any():
        _refuse_count_column(block)
    block.grid.notes.append(_NUMBERING)
    block.drop_first_column()


def _refuse_statistics_as_runs(block: Matrix) -> None:
    """Refuse to pool columns such as "Mean" and "Median" as runs."""
    names = block.headers
    if len(names) < 2:
        return
    complaint = f"{block.grid.name}: the columns {listed(names)} are statistics, and no runs."
    if all(map(vocabulary.is_statistic, names)):
        one = [offer(f"{name} may count as one run", value=name) for name in names[:3]]
        raise Refusal(complaint, one)
    split = headers.with_statistics(names)
    if split and len(set(split[1])) > 1:
        methods = offer("they are of methods", layout="method-columns")
        raise Refusal(complaint, [methods, offer("they are of problems", layout="problem-columns")])


def _counts_from_names(block: Matrix) -> bool:
    """Take the time from names of rows such as "FEs = 1000". Tell whether there are such."""
    grid = block.grid
    for at in range(len(grid.names)):
        if at in block.places.values() or not grid.holds_text(at):
            continue
        found = layouts.counts_in(grid.texts(at, len(block.values)))
        if found:
            role, counts = found
            block.of_rows[role] = np.array(counts)
            block.told[role] = "the rows' names"
            return True
    return False


def _run_columns(block: Matrix, series: layouts.Series | None, settled: bool) -> None:
    grid = block.grid
    if series and series.role == "run":
        block.of_columns["run"] = series.numbers
        asides.doubt_beside_runs(block)
        if len(set(series.prefixes)) > 1:
            role = "problem" if vocabulary.are_problems(series.prefixes) else "method"
            if role in block.places or not (vocabulary.are_methods(series.prefixes) or settled):
                raise roles.UnclearError(
                    f"{grid.name} has several columns for each run: "
                    f"{listed(sorted(set(series.prefixes)))}.",
                    [offer(f"they are of different {role}s", layout="run-columns")],
                    "If not, keep one kind in the file.",
                )
            block.of_columns[role] = series.prefixes
            block.told[role] = _HEADERS
            both = headers.with_problems(series.prefixes)
            if both and "method" not in block.places and "problem" not in block.places:
                block.of_columns["method"], block.of_columns["problem"] = both
                block.told |= {"method": _HEADERS, "problem": _HEADERS}
    else:
        _count_column(block)
        _refuse_statistics_as_runs(block)
        distinct = len(set(block.headers)) == len(block.headers)
        distinct = distinct and not any(map(vocabulary.is_statistic, block.headers))
        block.of_columns["run"] = block.headers if distinct else [i + 1 for i in block.columns]
    block.told["run"] = "the columns"
    if block.counted or _counts_from_names(block):
        return
    if layouts.ends_with_costs(block.values):
        block.values = block.values[:-1]
        grid.notes.append("A last row of evaluation counts, as in CEC 2022, is taken for no value.")
    elif not block.places and evidence.ends_oddly(block.values.T):
        block.alerts.append(
            "The last row does not go on from those before it. If it holds something else, such as "
            "seconds, delete it."
        )
    steps = block.within_cases()
    if steps.max() == 1:
        return
    ends_case = np.r_[steps[1:], 1] == 1  # the next row is numbered 1 again, or there is none
    first_end = np.flatnonzero(ends_case)[0]
    rows_of_one_case = block.values[: first_end + 1]
    with np.errstate(invalid="ignore"):
        moves = np.diff(rows_of_one_case, axis=0)
    if (moves > 0).any() and not layouts.one_way(rows_of_one_case) and not settled:
        offers = readings.of_rows(block, ["problem", "method"])
        in_time = offer("they are points in time", layout="run-columns")
        offers.insert(0 if readings.has_trend(rows_of_one_case) else 1, in_time)
        raise roles.UnclearError(
            f"{grid.name} has a column for each run, but its values do not only fall, so that the "
            "rows may not be points in time.",
            offers,
        )
    run_checks.refuse_named_checkpoints(block)
    block.of_rows["iteration"] = steps
    block.told["iteration"] = "the rows"
    block.unit = "checkpoint"


def _run_rows(block: Matrix, series: layouts.Series | None) -> None:
    grid = block.grid
    for role in roles.COUNTS:  # beside a row of values, this is a run's total
        block.places.pop(role, None)
    numbered = not any(grid.names) and len(block.values) > 2
    if numbered and (np.diff(block.values[:, 0]) == 1).all():
        grid.notes.append(_NUMBERING)
        block.drop_first_column()
    if not any(grid.names) and layouts.begins_with_counts(block.values.T):
        raise InputError(
            f"{grid.name}, {grid.place(0)}: this row seems to count the time. Write its numbers "
            "as headers, such as FE100, FE200 or Iter1, Iter2."
        )
    if "run" not in block.places:
        block.of_rows["run"] = block.within_cases()
        block.told["run"] = "the rows"
    if series and series.role in roles.COUNTS:
        block.of_columns[series.role] = [int(number) for number in series.numbers]
        block.told[series.role] = _HEADERS
    elif series and series.role == "share":
        shares, places = np.unique(list(map(float, series.numbers)), return_inverse=True)
        block.of_columns["iteration"] = places + 1
        block.told["iteration"] = _HEADERS
        block.unit = "checkpoint"
        block.shares = tuple(shares.tolist())
    elif len(block.columns) > 1:
        asides.check_first_column(block)
        asides.check_last_column(block)
        block.of_columns["iteration"] = np.arange(1, len(block.columns) + 1)
        block.told["iteration"] = "the columns"
        block.unit = "checkpoint"


def _chosen_measure(block: Matrix, names: list[str], choices: Choices) -> headers.Halves | None:
    """Split headers that cross two sets of unknown words, once the user has chosen a measure."""
    halves = headers.crossed(names)
    if not halves:
        return None
    for methods, measures in (halves, halves[::-1]):
        if set(choices.select.get("measure", [])) & set(measures):
            return methods, measures
    if "method" in choices.select:
        return None
    firsts = listed(list(dict.fromkeys(halves[0])))
    seconds = listed(list(dict.fromkeys(halves[1])))
    doubt = f"{block.grid.name}: the headers join each of {firsts} with each of {seconds}."
    offers = readings.of_crossed(halves, block.values)
    if not readings.are_of_a_size(block.values):
        raise Refusal(doubt, [*offers, asides.ALL_METHODS])
    block.alerts.append(in_one_line(f"{doubt} Each column counts as a method.", offers))
    return None


def _take_names(block: Matrix, names: list[str], role: str, choices: Choices) -> None:
    """Give the columns their method or problem, and whatever else their names say."""
    split = headers.with_statistics(names) or headers.with_measures(names)
    if role == "method" and not split and not headers.with_problems(names):
        split = _chosen_measure(block, names, choices)
    if split:
        names, block.of_columns["measure"] = split
    elif role == "method":
        asides.doubt_odd_methods(block)
    block.of_columns[role] = names
    block.told[role] = _HEADERS
    other_role = "problem" if role == "method" else "method"
    both = headers.with_problems(names)
    if both and other_role not in block.places and other_role not in choices.columns:
        block.of_columns["method"], block.of_columns["problem"] = both
        block.told[other_role] = _HEADERS


def _named_columns(block: Matrix, role: str, choices: Choices) -> None:
    """Read columns that are methods, or problems."""
    if "run" not in block.places and all(block.grid.names[at] for at in block.columns):
        _refuse_count_column(block)
    if role in block.places and not _by_dimension(block):
        raise Refusal(
            f"{block.grid.name}: --layout {role}-columns takes the {role}s from the header, but a "
            "column gives them too.",
            [Offer(f"that column names no {role}s", Choices({role: ""}))],
        )
    asides.drop_scores(block, role)
    asides.doubt_left_out(block, role)
    names = block.headers
    sized = None if "dimension" in block.places else headers.with_dimensions(names)
    if sized:
        names, block.of_columns["dimension"] = sized
        block.told["dimension"] = _HEADERS
    elif len(set(names)) < len(names):
        raise InputError(f"{block.grid.name}: two columns have the same name. Rename one.")
    if not _by_dimension(block):
        _take_names(block, names, role, choices)
    elif any(names):
        block.of_columns["measure"] = names
    asides.doubt_second_rows(block)
    naming_roles = set(roles.ESSENTIAL) - {"dimension"}
    if naming_roles.isdisjoint(block.places):
        _unlabelled_rows(block, "problem" if role == "method" else "method")


def _unlabelled_rows(block: Matrix, other_role: str) -> None:
    """Take rows without names for runs, unless they look like points in time or like problems."""
    grid = block.grid
    if any(grid.holds_text(at) for at in range(len(grid.names))):
        return  # the question about that column comes later
    like_curves = block.values.size > _FALL_BY_CHANCE and layouts.one_way(block.values)
    if like_curves or layouts.columns_agree(block.values):
        order = [other_role, "run"] if readings.rows_differ(block.values) else ["run", other_role]
        order.insert(0 if like_curves else 2, "iteration")
        raise roles.UnclearError(
            f"{grid.name}: nothing names the rows, and they do not look like independent runs.",
            readings.of_rows(block, order),
        )
    if block.unnamed and len(block.values) > 1:
        grid.notes.append(
            f"Nothing names the rows, and they are taken as runs. If each is a {other_role}, the "
            f"results are wrong: add --column {other_role}=row."
        )
    block.of_rows["run"] = np.arange(1, len(block.values) + 1)
    block.told["run"] = "the rows"


def _spread(labels: Any, indices: Array) -> Any:
    column = labels if isinstance(labels, pa.ChunkedArray) else pa.chunked_array([labels])
    if pa.types.is_string(column.type) and isinstance(labels, list):
        column = column.dictionary_encode()  # so that a name is not copied for every cell
    return column.take(indices)


def _cells_to_keep(block: Matrix, layout: str) -> Array:
    """Leave out the empty cells that only pad a shorter run, or a shorter list of runs."""
    values = block.values.T if layout == "run-rows" else block.values
    present = ~np.isnan(values)
    labelled = any(role in block.places for role in ("problem", "method", "dimension"))
    if layout != "run-rows" and labelled:
        return np.ones(values.shape, bool)
    kept = np.logical_or.accumulate(present[::-1], axis=0)[::-1]
    kept[0] = True  # so that a run with no value is still seen
    return kept.T if layout == "run-rows" else kept


def _melted(block: Matrix, layout: str) -> Cells:
    grid = block.grid
    rows, columns = np.nonzero(_cells_to_keep(block, layout))
    wanted = grids.worth_reading(grid.names, block.places, grid.filled, large=False)
    taken = set(block.columns)
    if 0 not in block.places.values() and _is_index(grid, 0):
        taken.add(0)
    labelling = {}
    for key, at in wanted.items():
        if at not in taken:
            labelling[key] = at
    cells = grid.long(labelling)
    cells.unused = [name for name in cells.unused if name not in block.headers]
    for role in ("problem", "method", "dimension"):
        if role in cells.columns:
            cells.columns[role] = filled_down(grid, block.places[role])
    cells.columns.pop(roles.STEP, None)
    for role, labels in (cells.columns | block.of_rows).items():
        cells.columns[role] = _spread(labels, rows)
    for role, labels in block.of_columns.items():
        cells.columns[role] = _spread(labels, columns)
    cells.others = {name: column.take(rows) for name, column in cells.others.items()}
    cells.columns["value"] = pa.chunked_array([block.values[rows, columns]])
    cells.headers = dict.fromkeys(cells.columns, "") | cells.headers
    cells.told = block.told | {"value": "the cells"}
    cells.layout = layout
    cells.unit = block.unit
    cells.shares = block.shares
    cells.alerts += tuple(block.alerts)
    cells.place = lambda i: f"{grid.place(int(rows[i]))}, column {block.columns[columns[i]] + 1}"
    return cells


def _by_dimension(block: Matrix) -> bool:
    """Tell headers such as "Mean_D10", which name neither methods nor problems."""
    sized = headers.with_dimensions(block.headers)
    if not sized or "dimension" in block.places or vocabulary.are_methods(sized[0]):
        return False
    first_words = ["".join(vocabulary.words(name)[:1]) for name in sized[0]]
    return not any(first_words) or vocabulary.are_statistics(first_words)


def _layout(block: Matrix, series: layouts.Series | None) -> str | None:
    if series:
        return "run-columns" if series.role == "run" else "run-rows"
    if _by_dimension(block):
        return "method-columns"
    if not block.unnamed:
        return layouts.by_names(block.headers, list(block.places))
    if block.counted and layouts.one_way(block.values):
        return "run-columns"
    layout = layouts.by_numbers(block.values)
    curves = block.values.T if layout == "run-rows" else block.values
    return None if layouts.may_be_statistics(curves) else layout


def _numbered_runs(block: Matrix, layout: str | None) -> layouts.Series | None:
    """Take headers such as "DE_1" and "PSO_1" for runs, once the user says that they are."""
    split = headers.with_numbers(block.headers)
    if not split or not vocabulary.are_methods(split[0]) or "run" in block.places:
        return None
    if layout == "run-columns":
        return layouts.Series("run", block.columns, split[1], split[0])
    # In a paper's table, a few numbered variants of one method are common.
    variants = not block.counted and len(set(split[0])) == 1
    if layout is None and not variants:
        raise roles.UnclearError(
            f"{block.grid.name}: the columns {listed(block.headers, 4)} are numbered.",
            [
                offer("they are runs", layout="run-columns"),
                offer("each is a method of its own", layout="method-columns"),
            ],
        )
    return None


def _runs(block: Matrix) -> Sequence[object]:
    if "run" in block.places:
        return block.grid.texts(block.places["run"])
    return (block.of_rows | block.of_columns)["run"]


def _with_row_numbers(grid: Grid) -> Grid:
    numbers = pa.chunked_array([np.arange(1, len(grid) + 1)])

    def column(at: int) -> Any:
        return numbers if at == len(grid.names) else grid.column(at)

    return replace(grid, names=[*grid.names, layouts.ROW], column=column)


def read(grid: Grid, choices: Choices) -> Cells:
    """Give a table of any layout as a long one."""
    if not grid.names or not len(grid):
        raise roles.NoRunsError(f"{grid.name} has a header and no rows.")
    if layouts.ROW in choices.columns.values() and layouts.ROW not in grid.names:
        grid = _with_row_numbers(grid)
    if choices.columns.get("value") and choices.layout in (None, "long"):
        is_long = True
    else:
        is_long = layouts.is_long(grid.names, choices, grid.name)
    places = roles.assign(grid.names, choices, grid.name, wide=not is_long)
    if is_long:
        large = len(grid) > _LARGE
        return grid.long(grids.worth_reading(grid.names, places, grid.filled, large))
    _label_texts(grid, places, choices)
    series = layouts.series(grid.names)
    if choices.layout in ("method-columns", "problem-columns"):
        series = None
    columns = series.places if series else _value_columns(grid, places, choices)
    named_values = []
    for at in columns:
        if roles.role_of(grid.names[at]) == "value":
            named_values.append(at)
    of_methods = choices.layout == "method-columns" or vocabulary.are_methods(
        [grid.names[at] for at in columns if at not in named_values]
    )
    if choices.columns.get("value"):
        series = None
        columns = [places.pop("value")]
    elif len(named_values) == 1 and not of_methods:
        value = grid.names[named_values[0]]
        columns = [
            at for at in columns if at in named_values or roles.is_twin(grid.names[at], value)
        ]
    if not columns:
        raise roles.NoRunsError(
            f"{grid.name}: no column gives the value. There are {listed(grid.names, 20)}.",
            readings.values(grid, places),
        )
    block = Matrix(grid, places, columns, grid.numbers(columns))
    asides.drop_statistics(block, series)
    series = series or _numbered_runs(block, choices.layout)
    if not series:
        if (choices.layout or _layout(block, series)) == "method-columns":
            asides.refuse_settings(block, choices)
        asides.drop_beside_methods(block, choices)
    if series and not choices.layout:
        run_checks.refuse_runs_named_as_time(block, series)
    layout = choices.layout or _layout(block, series)
    size = (len(grid), len(columns)) if block.unnamed else None
    if layout is None or layout == "long":
        raise readings.question(block)
    if layout == "run-columns":
        run_checks.refuse_wandering_count(block, choices)
        run_checks.doubt_paired_columns(block)
        _run_columns(block, series, settled=choices.layout is not None)
    elif layout == "run-rows":
        _run_rows(block, series)
    else:
        _named_columns(block, layout.removesuffix("-columns"), choices)
    if block.unit and not any(grid.names) and not places:
        count = len(set(_runs(block)))
        if 1 < count <= layouts.MOST_STATISTICS:
            grid.notes.append(
                f"{count} curves without names are taken as {count} runs. If they are statistics, "
                "such as a mean and a median, the results are wrong: save one of them alone."
            )
    cells = _melted(block, layout)
    cells.size = size
    cells.one_run = layout.startswith("run") and len(set(_runs(block))) == 1
    return cells
