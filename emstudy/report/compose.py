"""Putting a report together from its sentences, figures and tables."""

from emstudy.analysis.tables import Analysis
from emstudy.report import hard_starts
from emstudy.report.document import Document, Figure, Section, Table
from emstudy.report.figures import choice as figures
from emstudy.report.selection import select
from emstudy.report.tables import answers, bounds, cases, hits, suite
from emstudy.report.text import cautions, imported, methods
from emstudy.report.text.findings import findings, question
from emstudy.report.text.focus import Focus
from emstudy.report.text.hard_starts import notes as notes_on_hard_starts
from emstudy.report.text.phrases import quoting
from emstudy.report.text.wording import say

_FIRST = {"dimension": "laws", "centre": "laws", "sweep": "laws", "start": "premises"}
_FIRST |= {"comparison": "evaluations", "stall": "stalls", "suite": "budget"}


def _sections(focus: Focus) -> list[Section]:
    """Make the sections that have something to show, with the question's own first."""
    results = focus.results
    parts: dict[str, tuple[list[Figure], list[Table]]] = {
        "hitting": (figures.hitting(results), hits.hitting(focus)),
        "bounds": (figures.bounds(results), bounds.survival(focus) + bounds.values_of_rho(focus)),
        "hard-starts": (hard_starts.figures(focus), hard_starts.tables(focus)),
        "premises": (figures.rank(results) + figures.one_step(results), hits.premises(focus)),
        "failures": (figures.failures(results), hits.failures(focus)),
        "stalls": (figures.stalls(results), hits.stalls(focus)),
        "evaluations": (figures.evaluations(results), hits.evaluations(focus)),
        "laws": (figures.laws(results) + figures.sweeps(results), hits.laws(focus)),
        "budget": (figures.budget(results), suite.overview(focus) + cases.budget(focus)),
        "settings": ([], cases.settings(focus)),
    }
    facts = focus.terms | {
        "lemma": any("rho-paper" in outcome.values for outcome in results.outcomes),
        "states": any("states" in outcome.values for outcome in results.outcomes),
    }
    return [
        Section(say(f"section.{name}.title"), say(f"section.{name}.text", **facts), *parts[name])
        for name in sorted(parts, key=lambda name: name != _FIRST.get(focus.topic))
        if any(parts[name])
    ]


def _opening(focus: Focus) -> Table:
    """Choose the one table that stands under the answer."""
    if suite.overview(focus):
        return suite.overview(focus)[0]
    return (answers.answers(focus) or hits.overview(focus) or cases.overview(focus))[0]


def compose(results: Analysis) -> Document:
    """Make the report, in no format yet. Figures are drawn only when they are rendered."""
    focus = Focus(results)
    sections = _sections(focus)
    with quoting() as quoted:
        answer, found = findings(focus)
    drawn = [figure for section in sections for figure in section.figures]
    lead = figures.lead(results, drawn, focus.topic, focus.epsilon)
    return Document(
        title=results.keys.name,
        reading=imported.reading(results),
        question=question(focus),
        answer=answer,
        lead=lead,
        overview=_opening(focus),
        setting=methods.brief(results),
        formulas=methods.formulas(results),
        warnings=list(cautions.warnings(focus)),
        findings=found,
        quoted=quoted,
        notes=[*cautions.notes(focus), *notes_on_hard_starts(focus)],
        methods=methods.paragraph(results),
        sections=select(focus, sections, lead),
    )
