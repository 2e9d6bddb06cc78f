"""report.html in a real browser, by clicking."""

import csv
import os
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
from playwright.sync_api import expect

import emstudy
from emstudy.analysis.quantity import Quantity
from emstudy.report.document import Document, Section, Table
from emstudy.report.page import assemble
from emstudy.report.text.phrases import spoken
from tests.browser import CHROMIUM, chromium, opened, undrawn
from tests.helpers import run

LABEL = "</script><!-- <b>x</b> & \"é' ${y}"
BARE = Document("bare", "", [], [], [], "", [])
FITS = "document.documentElement.scrollWidth <= document.documentElement.clientWidth"
PICTURE = "canvas => canvas.toDataURL()"


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        stop = pytest.fail if os.environ.get("EMSTUDY_SKIP_NOTHING") else pytest.skip
        stop("chromium is not installed")
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser, small):
    with opened(browser, small.directory / "report.html") as page:
        yield page


@pytest.fixture
def show(browser, tmp_path):
    """Open the page of some results, with no figures."""

    def open_page(results, document=BARE):
        (tmp_path / "page.html").write_text(assemble.html(results, document, {}), "utf-8")
        return opened(browser, tmp_path / "page.html")

    return open_page


def clipboard(page):
    expect(page.locator("#copied")).to_contain_text("Copied")
    return page.evaluate("navigator.clipboard.readText()")


def column(root, number):
    return root.locator(f"tbody td:nth-child({number})").all_text_contents()


def numbers(text):
    return [float(word.strip("[],").replace("−", "-")) for word in text.split()]


def test_the_values_under_the_pointer_are_those_of_curves_csv(page, small):
    with (small.directory / "curves.csv").open() as file:
        stored = {(row["case"], int(row["k"])): row for row in csv.DictReader(file)}
    legend, area = page.locator("#explorer .legend"), page.locator("#explorer .u-over")
    box = area.bounding_box()
    for share, k in (0.002, 0), (1.31 / 2.31, 10), (0.998, 100):
        area.hover(position={"x": share * box["width"], "y": 5})
        expect(legend.locator(".value")).to_have_text(f"P(T ≤ {k})")
        for case, text in zip(small.infos, column(legend, 2), strict=True):
            value, low, high = numbers(text)
            row = stored[case, k]
            assert value == float(row["probability"])
            assert 0 <= float(row["band_low"]) - low < 1e-3
            assert 0 <= high - float(row["band_high"]) < 1e-3
    page.locator("#explorer .chart").press("Home")
    page.keyboard.press("ArrowRight")
    expect(legend.locator(".value")).to_have_text("P(T ≤ 1)")


def test_choices_change_the_curves(page, small):
    legend, canvas = page.locator("#explorer .legend"), page.locator("#explorer canvas")
    pictures = {canvas.evaluate(PICTURE)}
    page.get_by_role("checkbox", name="gaussian").click()
    assert column(legend, 1) == ["modified", "random"]
    pictures.add(canvas.evaluate(PICTURE))
    for name in "bands", "logarithmic time":
        page.get_by_role("checkbox", name=name).click()
        pictures.add(canvas.evaluate(PICTURE))
    page.select_option("[name=view]", "searching")
    page.select_option("[name=unit]", "evaluations")
    expect(page.locator("[name=slider]")).to_be_hidden()
    page.locator("#explorer .chart").press("Home")
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    expect(legend.locator(".value")).to_have_text("P(T > 6)")
    runs = small.runs[small.runs["method"] == "random"]
    searching = 1 - (runs["hit"] & (runs["evaluations"] <= 6)).mean()
    assert numbers(column(legend, 2)[1])[0] == pytest.approx(searching)
    assert len(pictures | {canvas.evaluate(PICTURE)}) == 5
    page.get_by_role("button", name="all", exact=True).click()
    page.get_by_role("button", name="none", exact=True).click()
    expect(page.locator("#explorer .about")).to_contain_text("no case among these choices")


def test_the_slider_judges_the_bound_as_the_report_does(page, small):
    legend, canvas = page.locator("#explorer .legend"), page.locator("#explorer canvas")
    head = "small/griewank/random/1/rho"
    supported, limit = small.numbers[f"{head}-bound"].limits
    verdicts = {
        supported * 0.999: "supported",
        supported * 1.001: "undecided",
        limit * 0.999: "undecided",
        limit * 1.001: "contradicted",
    }
    for rho, verdict in verdicts.items():
        page.fill("[name=rho]", str(rho))
        assert column(legend, 3)[2] == verdict
    before = canvas.evaluate(PICTURE)
    page.locator("[name=slider]").press("End")
    expect(page.locator(".verdict")).to_contain_text("ρ = 1 is contradicted for modified; gauss")
    assert canvas.evaluate(PICTURE) != before
    page.locator("[name=slider]").click(position={"x": 2, "y": 14})
    expect(page.locator(".verdict")).to_contain_text("is not contradicted")
    page.fill("[name=rho]", "2")
    expect(page.locator(".verdict")).to_contain_text("Give a ρ above 0 and at most 1")
    legend.locator("[data-key]").last.click()
    assert clipboard(page) == rf"\emnum{{{head}-bound}}"


def test_every_number_copies_the_key_that_prints_it(page, small):
    pairs = page.evaluate(
        """() => {
          const pairs = [];
          navigator.clipboard.writeText = async (macro) => pairs.at(-1).push(macro);
          const numbers = "details td, .opening td, #summary [data-key]";
          for (const cell of document.querySelectorAll(numbers)) {
            pairs.push([cell.textContent]);
            cell.click();
          }
          return pairs.filter((pair) => pair.length > 1);
        }"""
    )
    keyed = {id(quantity) for quantity in small.numbers.values()}
    tables = [table.shown for table in small.document.tables]
    cells = sum(id(cell) in keyed for table in tables for row in table.rows for cell in row)
    assert len(pairs) == cells + page.locator("#summary [data-key]").count() > 100
    for text, macro in pairs:
        number = small.numbers[macro.removeprefix(r"\emnum{").removesuffix("}")]
        assert text in (str(number), spoken(number))
    assert page.locator('.answer [data-key$="/1/rho-bound"]').count() > 0


def test_numbers_that_are_written_as_text_sort_as_numbers(show, small):
    rising = ["−20", "−3×10⁻⁷", "0", "2.5×10⁻⁹", "0.15", "0.5", "12", "1.1×10²⁰"]
    table = Table("any", "A table", ["value"], [[rising[i]] for i in (4, 7, 0, 2, 6, 1, 5, 3)])
    document = replace(BARE, sections=[Section("Part", "", tables=[table])])
    with show(small, document) as page:
        page.locator("#table-any").get_by_role("button", name="value").click()
        assert column(page.locator("#table-any"), 1) == rising


def test_tables_sort_filter_and_copy_by_keyboard(show, small):
    rising = [Quantity(-20.0), Quantity(-3e-7), Quantity(0.0), Quantity.power(-900)]
    rising += [Quantity.power(-400), Quantity(0.5, 0.4, 0.6), Quantity.count(1000)]
    rising += [Quantity(1000, relation=">", kind="time"), None]
    labels = ["m=3", "m=30", "m=4", *(f"other {i}" for i in range(6))]
    rows = [[labels[i], rising[i]] for i in (4, 8, 7, 0, 2, 6, 1, 5, 3)]
    table = Table("any", "A table", ["label", "x"], rows)
    keys = {f"s/{i}/x": each for i, each in enumerate(rising[:-2])}
    texts = ["It is 0.50 [0.40, 0.60], or 1.00×10⁻⁴⁰⁰.", "Of 1,000 runs, 1,000 hit."]
    sections = [Section("Part", "", tables=[table])]
    document = replace(BARE, sections=sections, question="Why?", findings=texts, answer=texts[:1])
    document = replace(document, quoted=[(str(each), each) for each in rising[4:7]])
    parts = {name: getattr(small, name) for name in ("infos", "reached", "unit")}
    with show(SimpleNamespace(numbers=keys, outcomes=[], playback={}, **parts), document) as page:
        root = page.locator("#table-any")
        for order in labels, [*labels[-2::-1], labels[-1]], [row[0] for row in rows]:
            root.get_by_role("button", name="x").click()
            assert column(root, 1) == order
        root.get_by_role("button", name="label").press("Enter")
        assert column(root, 1)[:3] == ["m=3", "m=4", "m=30"]
        for query, found in (
            ("m=3", ["m=3"]),
            ("OTH 5", ["other 5"]),
            ("m=", ["m=3", "m=4", "m=30"]),
        ):
            root.get_by_role("searchbox").fill(query)
            assert column(root, 1) == found
        for key in "Tab", "Tab", "Tab", "ArrowDown", "Shift+Enter":
            page.keyboard.press(key)
        assert clipboard(page) == r"\emfull{s/2/x}"
        root.get_by_role("searchbox").fill("")
        root.get_by_text("> 1000").click()
        assert clipboard(page) == r"\emfull{s/2/x}"
        page.get_by_role("button", name="0.50 [0.40, 0.60]").click()
        assert clipboard(page) == r"\emnum{s/5/x}"
        assert page.locator("#summary li").all_text_contents() == texts[1:]
        assert page.locator("#summary [data-key]").count() == 2


def test_the_player_draws_the_stored_run(page, small):
    first, clock = small.playback["runs"][0], page.locator("#player output")
    canvas = page.locator("#player .maps canvas").first
    page.get_by_role("button", name="Play").click()
    expect(clock).not_to_contain_text("k = 0 ")
    page.locator("[name=frame]").press("End")
    expect(clock).to_have_text(f"k = {first['end']} of {first['end']}: hit")
    x, y = small.replay(first["case"], first["run"]).best_points[-1]
    colour = canvas.evaluate(
        """(canvas, [u, v]) => {
          const ratio = canvas.width / canvas.clientWidth;
          const x = 46 + u * (canvas.clientWidth - 60), y = 22 + v * (canvas.clientHeight - 58);
          return [...canvas.getContext("2d").getImageData(x * ratio, y * ratio, 1, 1).data];
        }""",
        [(x + 600) / 1200, (600 - y) / 1200],
    )
    assert colour == [0xD5, 0x5E, 0x00, 255]
    for place, each in enumerate(small.playback["runs"]):
        page.select_option("[name=run]", str(place))
        expect(page.locator(".story")).to_contain_text(f"Run {each['run']} of {each['case']}")


def test_labels_stay_text_and_a_line_is_played(show, tmp_path, no_figures):
    problems = [{"name": "trap", "label": LABEL}, {"name": "sphere", "dimension": 1}]
    methods = [{"name": "original", "population": 3, "label": LABEL}, "differential_evolution"]
    results = run(tmp_path / "out", name=LABEL, runs=5, problem=problems, method=methods)
    with show(results, undrawn(results.document)) as page:
        assert page.title() == page.locator("h1").text_content() == LABEL
        assert column(page.locator("#explorer .legend"), 1) == [LABEL, "differential_evolution"]
        page.select_option("[name=unit]", "iterations")
        expect(page.locator("#explorer .about")).to_contain_text("only against evaluations")
        expect(page.locator(".story")).to_contain_text(LABEL)
        page.locator("[name=frame]").press("End")
        end = results.playback["runs"][0]["end"]
        expect(page.locator("#player output")).to_contain_text(f"k = {end} of {end}")
        assert page.locator("b", has_text="x").count() == 0


def quartiles(results, case):
    """Give the last median and quartiles of `budgets`, in the legend's order."""
    rows = results.budgets[results.budgets["case"] == case]
    return rows[["median", "q25", "q75"]].to_numpy()[-1]


def test_with_no_epsilon_best_values_are_gaps_only_where_the_optimum_is_known(show):
    hill = {"formula": "10 - sum(x^2)", "dimension": 2, "bounds": [-5, 5], "maximize": True}
    problems = [hill | {"label": "known", "maximum": 10}, hill | {"label": "open"}]
    results = run(problem=problems, epsilon=None, iterations=None, evaluations=30, runs=9)
    known, unknown = (quartiles(results, case) for case in results.infos)
    with show(results, undrawn(results.document)) as page:
        assert page.locator(".formula math:visible msup").count() == 2
        legend = page.locator("#explorer .legend")
        assert page.locator("[name=view] option").all_text_contents() == ["best value"]
        expect(legend.locator(".value")).to_contain_text("gap")
        assert numbers(column(legend, 2)[0]) == pytest.approx(10 - known[[0, 2, 1]], rel=1e-3)
        page.get_by_role("checkbox", name="open").click()
        for text, true in zip(column(legend, 2), (known, unknown), strict=True):
            assert numbers(text) == pytest.approx(true, rel=1e-3)
        expect(page.locator("[name=slider]")).to_be_hidden()


@pytest.mark.parametrize("unit", ["evaluations", "iterations"])
def test_logs_of_unequal_length_are_drawn_to_the_end_in_their_own_unit(show, unit):
    ends = [(2, 5.0), (4, 0.0), (6, 5.0), (8, 0.0), (9, 5.0)]
    rows = [(i, *row) for i, end in enumerate(ends) for row in [(1, 9.0), end]]
    table = pd.DataFrame(rows, columns=["run", unit, "value"])
    with show(emstudy.analyze(table, epsilon=1, minimum=0)) as page:
        legend = page.locator("#explorer .legend")
        assert numbers(column(legend, 2)[0])[0] == 1 - (3 / 4) * (1 / 2)
        expect(page.locator("[name=slider]")).to_be_hidden()
        assert page.locator("[name=unit] option").all_text_contents() == [unit]
        page.select_option("[name=view]", "best")
        assert page.locator("[name=unit] option").all_text_contents() == [unit]
        page.locator("#explorer .chart").press("Home")
        assert numbers(column(legend, 2)[0])[0] == 9


@pytest.mark.parametrize("scripts", [True, False])
def test_a_phone_shows_findings_figures_and_tables(browser, small, scripts):
    path, document = small.directory / "report.html", small.document
    with opened(browser, path, 360, java_script_enabled=scripts) as page:
        assert page.evaluate(FITS)
        text = page.locator("main").inner_text()
        assert all(finding in text for finding in document.findings)
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        drawn = page.evaluate("[...document.images].filter(i => i.naturalWidth && i.width).length")
        assert drawn == sum(len(section.figures) for section in document.sections)
        for table in (table for section in document.sections for table in section.tables):
            cells = page.locator(f"#table-{table.name} td").all_text_contents()
            assert cells == [cell for row in table.shown.text_rows for cell in row]
        assert page.locator("#explorer").is_visible() == scripts


def test_print_has_every_row_of_a_folded_table_and_no_controls(show, small, tmp_path):
    rows = [[f"row{i}", Quantity.count(i)] for i in range(150)]
    sections = [Section("Part", "", tables=[Table("any", "A table", ["label", "count"], rows)])]
    with show(small, replace(BARE, sections=sections)) as page:
        expect(page.get_by_text("row149")).to_be_hidden()
        page.emulate_media(media="print")
        expect(page.get_by_text("row149")).to_be_visible()
        assert page.locator("input:visible, select:visible, nav:visible").count() == 0
        page.set_viewport_size({"width": 680, "height": 900})
        assert page.evaluate(FITS)


def test_results_with_no_recorded_runs_have_no_player(show, folder):
    (folder / "playback.json").unlink()
    with show(emstudy.load_results(folder)) as page:
        assert page.locator("#explorer canvas").count() == 1
        assert page.locator("#player").count() == 0
        assert "Copyright (c) 2022 Leon Sorokin" in page.content()
