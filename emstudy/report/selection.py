"""What a report's question needs. The rest becomes a detail, and every file is still written."""

from collections.abc import Collection
from dataclasses import replace

from emstudy.analysis.outcome import Outcome
from emstudy.report.document import Figure, Part, Section, Table
from emstudy.report.text.focus import Focus, too_few_points

_RESTART_COLUMNS = ("restart at", "ERT with restarts", "ERT divided by")


def _lost_rank(outcome: Outcome) -> bool:
    """Tell whether a case lost a rank that it could have kept. On a line, no plot shows that."""
    if "affine-rank-deficient" not in outcome.values or too_few_points(outcome):
        return False
    return outcome.info.dimension > 1 and outcome.values["affine-rank-deficient"].value > 0


def _needs(focus: Focus) -> tuple[dict[str, bool], dict[str, bool]]:
    """Say, by name, whether each table and each figure is needed. Others keep their own mark."""
    outcomes = focus.outcomes
    topic = focus.topic
    on_theorem = topic in ("reach", "stall")
    on_starts = topic == "start"
    on_rates = topic in ("dimension", "centre", "sweep")
    on_values = topic in ("budget", "suite") or not focus.terms["stopped"]
    on_cost = topic in ("comparison", "suite") or not all(outcome.iterates for outcome in outcomes)
    on_ranks = on_values and (focus.several_functions or topic == "suite")
    own_step = any(outcome.info.population and not outcome.info.portable for outcome in outcomes)
    stalled = any("stalled" in outcome.values for outcome in outcomes)
    split = any("rate-rare" in outcome.values for outcome in outcomes)
    lost_rank = any(_lost_rank(outcome) for outcome in outcomes)

    tables = {
        "hitting": on_theorem or on_starts,
        "quantiles": False,
        "survival": on_theorem,
        "rho": on_theorem or on_starts,
        "bounds": False,
        "exact-law": False,
        "premises": on_theorem or on_starts or own_step,
        "rank": lost_rank and (on_theorem or on_starts),
        "events": False,
        "states": False,
        "hazard": False,
        "failures": on_theorem,
        "failures-implied": False,
        "stalls": stalled,
        "evaluations": on_cost,
        "comparisons": on_theorem or topic == "comparison",
        "rates": on_rates,
        "exponents": split and not on_rates,
        "budget": on_values,
        "ranks": on_ranks,
        "best-values": topic == "budget",
        "best-tests": topic == "budget",
        "best-points": topic == "budget",
        "settings": False,
        "methods": False,  # it stands under the answer already
    }
    figures = {
        "hitting": on_theorem or on_starts or topic == "suite",
        "bound": on_theorem,
        "rank": lost_rank and on_theorem,
        "rhos": False,
        "failures": False,
        "hazard": stalled,
        "ert": on_theorem or on_cost,
        "runtime": on_cost and not focus.few,
        "rate-epsilon": split,
        "convergence": on_values,
        "ranks": on_ranks,
    }
    return tables, figures


def _marked(part: Part, needs: dict[str, bool]) -> Part:
    if needs.get(part.name, True):
        return part
    return replace(part, detail=True)


def _without(table: Table, titles: Collection[str]) -> Table:
    """Leave some columns out of what is shown. The table's files keep them."""
    kept = [index for index, title in enumerate(table.header) if title not in titles]
    if len(kept) == len(table.header):
        return table
    header = [table.header[index] for index in kept]
    rows = []
    for row in table.rows:
        rows.append([row[index] for index in kept])
    return replace(table, short=replace(table, header=header, rows=rows, columns=()))


def _restarts_help(focus: Focus) -> bool:
    """Tell whether some case gains by restarts, even at the low end of the gain's interval."""
    for outcome in focus.results.outcomes:
        gain = outcome.values.get("restart-gain")
        if gain and gain.limits[0] > 1:
            return True
    return False


def _shortened(focus: Focus, table: Table) -> Table:
    """Keep out of the reader's way the columns that cannot inform."""
    if table.name == "evaluations":
        return _without(table, ["mean best value", "median of hits"])
    if table.name == "failures":
        return _without(table, ["mean, cut off at N", "uncut mean"])
    if table.name == "stalls" and not _restarts_help(focus):
        return _without(table, _RESTART_COLUMNS)
    return table


def select(focus: Focus, sections: list[Section], lead: Figure | None) -> list[Section]:
    """Mark the details of some sections. The figure that shows the answer is never one."""
    table_needs, figure_needs = _needs(focus)
    if lead:
        figure_needs[lead.name] = True
    selected = []
    for section in sections:
        figures = [_marked(figure, figure_needs) for figure in section.figures]
        tables = [_shortened(focus, _marked(table, table_needs)) for table in section.tables]
        selected.append(replace(section, figures=figures, tables=tables))
    return selected
