"""Rows and columns of a wide table that hold no results: statistics, ranks and the like."""

from contextlib import suppress

from emstudy.errors import InputError
from emstudy.logs import evidence, headers, layouts, roles, vocabulary
from emstudy.logs.choices import Choices
from emstudy.logs.logged import listed, quoted
from emstudy.logs.matrices import Matrix
from emstudy.logs.refusals import Offer, Refusal, in_one_line, offer

_FIRST_COLUMNS = 8
ALL_METHODS = offer("each column is a method of its own", select={"method": "*"})


def _say_of_statistics(block: Matrix, which: str, certain: bool) -> None:
    name = block.grid.name
    if certain:
        block.grid.notes.append(
            f"In {name}, {which} are left out: the mean or the sum of the others is among them."
        )
    else:
        block.alerts.append(
            f"In {name}, one of {which} is close to the mean or the sum of the others. If they are "
            "statistics, the results are wrong: delete them."
        )


def drop_statistics(block: Matrix, series: layouts.Series | None) -> None:
    """Leave out the last rows, or columns, that arithmetic shows to be statistics of the others."""
    rows = evidence.last_statistics(block.values)
    if rows:
        _say_of_statistics(block, f"the rows from {block.grid.place(rows.first)} on", rows.certain)
        if rows.certain:
            block.values = block.values[: rows.first]
    if series:  # the columns are numbered alike, and any others were never taken
        return
    columns = evidence.last_statistics(block.values.T)
    if columns:
        which = f"the columns {listed(block.headers[columns.first :])}"
        _say_of_statistics(block, which, columns.certain)
        if columns.certain:
            block.drop_columns_from(columns.first)


def drop_scores(block: Matrix, role: str) -> None:
    """Leave out the last problems, if arithmetic shows them to be the methods' ranks or wins."""
    in_rows = role == "method"
    if ("problem" if in_rows else "method") not in block.places or "run" in block.places:
        return
    first = evidence.first_score(block.values if in_rows else block.values.T)
    if first is None:
        return
    if in_rows:
        names = block.grid.texts(block.places["problem"], len(block.values))[first:]
    else:
        names = block.headers[first:]
    if any(vocabulary.are_problems([name]) or name.isdecimal() for name in names):
        return
    block.grid.notes.append(
        f"{listed(names)} is left out: it begins with the methods' ranks or wins."
    )
    if in_rows:
        block.values = block.values[:first]
    else:
        block.drop_columns_from(first)


def drop_beside_methods(block: Matrix, choices: Choices) -> None:
    """Leave out columns such as "n", "Gap (%)" or "DE rank" beside those of methods."""
    kept = []
    left_out = []
    for place, name in enumerate(block.headers):
        is_aside = vocabulary.is_beside_results(name) or roles.role_of(name) == "value"
        if is_aside and not choices.names(name):
            left_out.append(name)
        else:
            kept.append(place)
    # Where the others are fewer, as in "Size, GA gap, SA gap", these are the results.
    names = [block.headers[place] for place in kept]
    layout = choices.layout or layouts.by_names(names, list(block.places))
    of_methods = layout == "method-columns"
    if left_out and len(kept) >= 2 and of_methods and not headers.with_statistics(block.headers):
        block.grid.notes.append(
            f"These columns are no methods, and are left out: {listed(left_out)}."
        )
        block.columns = [block.columns[place] for place in kept]
        block.values = block.values[:, kept]


def _left_out_results(block: Matrix) -> list[int]:
    """Find the columns that were left out for their names, and whose numbers are like the rest."""
    grid = block.grid
    found = []
    for at, name in enumerate(grid.names):
        if at in block.columns or at in block.places.values() or grid.holds_text(at):
            continue
        if not name or vocabulary.is_surely_no_result(name):
            continue
        with suppress(InputError):
            if evidence.may_be_result(grid.numbers([at])[: len(block.values), 0], block.values):
                found.append(at)
    return found


def doubt_left_out(block: Matrix, role: str) -> None:
    """Warn of a method or a problem whose name is like that of something else."""
    for at in _left_out_results(block):
        name = block.grid.names[at]
        doubt = f"Column {quoted(name)} is left out for its name, but looks like results."
        keeping = offer(f"it is a {role}", select={role: f"*,{name}"})
        ignoring = offer("not", ignore=roles.handle(block.grid.names, at))
        block.alerts.append(in_one_line(doubt, [keeping, ignoring]))


def _counting_column(block: Matrix) -> int | None:
    """Find a named column without a role, whose whole numbers rise from row to row."""
    grid = block.grid
    for at in _unplaced(block):
        if block.counted or at in block.columns or vocabulary.is_incidental(grid.names[at]):
            continue
        cells = grid.filled(at)
        is_named = vocabulary.plain(grid.names[at]) not in ("", "unnamed0")
        if is_named and len(cells) > 2 and all(map(str.isdecimal, cells)):
            counts = list(map(int, cells))
            if counts == sorted(set(counts)) and "problem" not in block.places:
                return at
    return None


def doubt_beside_runs(block: Matrix) -> None:
    """Warn of a count, or of results, that stand unused beside numbered runs."""
    counting = _counting_column(block)
    if counting is not None:
        handle = roles.handle(block.grid.names, counting)
        ways = [
            offer("it counts evaluations", evaluations=handle),
            offer("it counts iterations", iteration=handle),
            offer("neither", ignore=handle),
        ]
        block.alerts.append(in_one_line(f"Column {quoted(handle)} is not used.", ways))
    others = [at for at in _left_out_results(block) if at != counting]
    handles = [roles.handle(block.grid.names, at) for at in others]
    if handles:
        doubt = (
            f"Only numbered runs are read, and not {listed(handles, 3)}. Number any further runs."
        )
        methods = offer("each column is a method", layout="method-columns")
        ignoring = offer("the others are no results", ignore="+".join(handles))
        block.alerts.append(in_one_line(doubt, [methods, ignoring]))


def doubt_second_rows(block: Matrix) -> None:
    """Warn where each name has just one row without a name below it, as a mean has its spread."""
    labels = [block.places[role] for role in ("problem", "method") if role in block.places]
    if len(labels) < len(block.places) or any(map(block.grid.holds_text, _unplaced(block))):
        return
    for at in labels:
        names = block.grid.texts(at, len(block.values))
        if len(names) > 2 and all(names[::2]) and not any(names[1::2]):
            block.alerts.append(
                "Each name has a second row without a name, which counts as a second run. If it "
                "has standard deviations, delete those rows."
            )


def _unplaced(block: Matrix) -> list[int]:
    return [at for at in range(len(block.grid.names)) if at not in block.places.values()]


def _other_roles(block: Matrix, odd: list[int]) -> tuple[str, Offer, Offer]:
    """Name some columns, and offer to take them for settings, or to leave them out."""
    names = block.grid.names
    handles = [roles.handle(names, block.columns[place]) for place in odd]
    problem = []
    for role, at in block.places.items():
        if role.partition("+")[0] == "problem":
            problem.append(roles.handle(names, at))
    setting = offer("that is a setting of the problem", problem="+".join(problem + handles))
    return listed(handles), setting, offer("it is no result", ignore="+".join(handles))


def refuse_settings(block: Matrix, choices: Choices) -> None:
    """Ask about columns among the methods that sort the rows of a case into groups."""
    if block.counted or "method" in choices.select or layouts.one_way(block.values):
        return
    found = evidence.settings(block.headers, block.values)
    # A deterministic method, too, has one value for all rows of a problem.
    cases = block.cases()
    odd = [
        at
        for at in found
        if len(set(zip(cases, block.values[:, at], strict=True))) > len(set(cases))
    ]
    if odd:
        which, setting, ignoring = _other_roles(block, odd)
        raise Refusal(
            f"{block.grid.name}: unlike the methods, column {which} takes a few values in turn.",
            [setting, ignoring, ALL_METHODS],
        )


def doubt_odd_methods(block: Matrix) -> None:
    odd = evidence.odd_methods(block.headers, block.values)
    if odd and not layouts.one_way(block.values):
        which, _, ignoring = _other_roles(block, odd)
        doubt = f"Column {which} counts as a method, but is unlike the others."
        block.alerts.append(in_one_line(doubt, [ignoring]))


def check_first_column(block: Matrix) -> None:
    """Doubt a column without a name that stands before curves, and sorts them into groups."""
    first = block.values[:, :_FIRST_COLUMNS]
    odd = evidence.settings(block.headers[:_FIRST_COLUMNS], first) if block.unnamed else []
    if odd[:1] == [0]:
        which, setting, ignoring = _other_roles(block, odd)
        doubt = f"Column {which} counts as a point in time, but takes a few values in turn."
        block.alerts.append(in_one_line(doubt, [setting, ignoring]))


def check_last_column(block: Matrix) -> None:
    """Leave out evaluation counts after the curves, and doubt other numbers that do not fit."""
    if layouts.ends_with_costs(block.values.T):
        block.drop_columns_from(-1)
        block.grid.notes.append("A last column of evaluation counts is taken for no value.")
    elif evidence.ends_oddly(block.values):
        ignoring = offer(
            "it holds something else, such as seconds", ignore=str(block.columns[-1] + 1)
        )
        doubt = "The last column does not go on from those before it."
        block.alerts.append(in_one_line(doubt, [ignoring]))
