"""Putting a report together from its sentences, figures and tables."""

from emstudy.analysis.tables import Analysis
from emstudy.report import hard_starts
from emstudy.report.document import Document, Figure, Section, Table, figures_of
from emstudy.report.figures import choice as figures
from emstudy.report.selection import select
from emstudy.report.tables import answers, bounds, cases, hits, suite
from emstudy.report.text import cautions, imported, methods
from emstudy.report.text.findings import findings, question
from emstudy.report.text.focus import Focus
from emstudy.report.text.hard_starts import notes as notes_on_hard_starts
from emstudy.report.text.phrases import quoting
from emstudy.report.text.wording import say

_FIRST = {  # the section that opens a report, by the topic of its question
    "dimension": "laws",
    "centre": "laws",
    "sweep": "laws",
    "start": "premises",
    "comparison": "evaluations",
    "stall": "stalls",
    "suite": "budget",
}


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
    names = list(parts)
    first = _FIRST.get(focus.topic)
    if first:
        names.remove(first)
        names.insert(0, first)
    sections = []
    for name in names:
        own_figures, own_tables = parts[name]
        if own_figures or own_tables:
            title = say(f"section.{name}.title")
            explanation = say(f"section.{name}.text", **facts)
            sections.append(Section(title, explanation, own_figures, own_tables))
    return sections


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
    lead = figures.lead(results, figures_of(sections), focus.topic, focus.epsilon)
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
