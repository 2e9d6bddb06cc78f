"""The files that a report is made of."""

import json
import re

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

import emstudy
from tests.helpers import run


def contents(directory):
    paths = (path for path in directory.rglob("*") if path.is_file() and ".work" not in path.parts)
    return {path.relative_to(directory).as_posix(): path.read_bytes() for path in paths}


def test_the_stored_tables_have_their_columns(small):
    runs, summary, curves = (
        pd.read_parquet(small.directory / "runs.parquet"),
        pd.read_csv(small.directory / "summary.csv"),
        pd.read_csv(small.directory / "curves.csv"),
    )
    wanted = (
        "problem method epsilon runs log10_rho_paper rho_supported rho_fit rank_deficient "
        "affine_rank_deficient"
    )
    assert set(wanted.split()) < set(summary)
    for row in summary.itertuples():
        rows = runs[runs["case"] == row.case]
        later = rows[rows["iteration"] > 0]
        assert row.hits == rows["hit"].sum()
        assert row.rho_fit == pytest.approx(later["hit"].sum() / later["iteration"].sum())
        assert row.mean_failures == pytest.approx((later["iteration"] - later["hit"]).mean())
        point = curves[(curves["case"] == row.case) & (curves["k"] == 10)].iloc[0]
        assert (
            point["low"]
            < point["probability"]
            == (rows["hit"] & (rows["iteration"] <= 10)).mean()
            < point["high"]
        )


def test_numbers_are_the_same_in_json_latex_and_python(small):
    stored = json.loads((small.directory / "numbers.json").read_text())
    defined = re.findall(
        r"^\\emdef\{(.*?)\}", (small.directory / "numbers.tex").read_text(), re.MULTILINE
    )
    assert list(stored) == defined == list(small.numbers)
    found = small.numbers["small/griewank/modified/1/mean-failures"]
    entry = stored["small/griewank/modified/1/mean-failures"]
    assert [entry[part] for part in ("value", "low", "high")] == pytest.approx(
        [found.value, found.low, found.high]
    )


def test_rebuilding_gives_the_same_bytes_and_simulates_nothing(small, folder, monkeypatch):
    monkeypatch.setattr("emstudy.engine.search.Search.__init__", None)
    monkeypatch.setitem(matplotlib.rcParams, "font.size", 30)
    for path in [*folder.glob("figures/*"), *folder.glob("tables/*"), folder / "report.html"]:
        path.unlink()
    emstudy.write_report(folder, svg=True)
    rebuilt, before = contents(folder), contents(small.directory)
    assert [name for name in before if rebuilt[name] != before[name]] == ["checksums.txt"]
    assert rebuilt["figures/hitting.svg"].startswith(b"<?xml")


def test_figures_suit_a_journal(small):
    for path in small.directory.glob("figures/*.pdf"):
        assert b"/FontFile2" in path.read_bytes()
        assert b"/Type3" not in path.read_bytes()
        assert Image.open(path.with_suffix(".png")).width / 300 in (3.4, 7.0)
    assert {"hitting", "bound", "rank", "failures", "rhos", "hazard"} < {
        path.stem for path in small.directory.glob("figures/*.pdf")
    }


@pytest.mark.parametrize(
    "name", ["hitting", "bound", "hazard", "rank", "runtime", "rhos", "failures", "ert"]
)
def test_a_plot_draws_on_the_callers_axes(small, name):
    ax = Figure().add_subplot()
    assert getattr(emstudy, f"plot_{name}")(small, ax=ax) is ax
    assert len(ax.lines) > 1


def test_a_replayed_run_is_the_stored_one_and_can_be_drawn(small):
    path = small.replay("gaussian", 17)
    row = small.runs.query("method == 'gaussian' and run == 17").iloc[0]
    assert (len(path.points) - 1, path.values.min()) == (row["iteration"], row["best"])
    ax = emstudy.plot_trajectory(path, ax=Figure().add_subplot())
    assert (ax.lines[1].get_xydata() == path.best_points).all()


def test_an_ambiguous_case_is_not_replayed():
    with pytest.raises(emstudy.InputError, match="sphere / modified, griewank / modified"):
        run(problem=["sphere", "griewank"]).replay("modified")


def test_a_large_sweep_fits_a_page_and_marks_a_rivals_limit():
    methods = [{"name": "modified", "population": [3, 4]}, "dual_annealing"]
    problems = ["griewank", "ackley", "levy", "sphere", "rastrigin"]
    results = run(problem=problems, method=methods, epsilon=[3, 1e-300], runs=5, iterations=5)
    for figure in (each for section in results.document.sections for each in section.figures):
        assert -(-len(figure.panels) // figure.columns) * figure.panel_height <= 8.5
    ax = Figure().add_subplot()
    emstudy.plot_sweep(results, "population", "rate-per-evaluation", "ackley", ax=ax)
    assert [3, 4] in [list(line.get_xdata()) for line in ax.lines[-2:] if line.get_marker() == "v"]


def test_a_notebook_shows_the_summary(small):
    assert small.findings[0] in repr(small)
    assert "<h2>Findings</h2>" in small._repr_html_()
    assert "<th>rho_fit</th>" in small._repr_html_()


def test_a_quantile_beyond_the_limit_keeps_its_interval():
    results = run(epsilon=1, iterations=8)
    assert 14 <= results.summary["hits"].item() < 20  # of 40: just short of the median
    low = results.summary["median_time_low"].item()
    assert str(results.numbers["study/griewank/modified/1/median-time"]) == f"> 8 [{low:.0f}, ∞)"
    assert low <= 8


CONSTANT = {"objective": lambda x: 3.0, "bounds": [[0, 1]] * 2}
EDGES = {
    "No run of modified hit, so its runs show no bound": {"epsilon": 1e-12},
    "in 40 of 40 runs": {"epsilon": 1e6},
    "1 run of each": {"runs": 1, "iterations": 1},
    "need a known minimiser": {"problem": CONSTANT | {"minimum": 3}},
    "The best value found is 3": {"problem": CONSTANT, "epsilon": None, "rho_state": None},
    "target stands in": {"problem": CONSTANT | {"target": 0}},
    "because m is below n + 1": {"problem": {"name": "sphere", "dimension": 40}},
    "| the population is flat": {
        "problem": {"name": "griewank", "start": [[1, 300], [9, 300], [80, 300]]}
    },
    "change with the dimension n?": {
        "problem": {"name": "sphere", "dimension": [1, 2, 9]},
        "method": {"name": "modified", "population": [3, 4], "nu": [0.1, 0.5]},
    },
}


@pytest.mark.parametrize("phrase", EDGES)
def test_odd_studies_get_sensible_reports(tmp_path, phrase):
    methods = [{"name": name, "population": 3} for name in ("modified", "random")]
    run(tmp_path, **{"epsilon": 0.5, "rho_state": True, "method": methods} | EDGES[phrase])
    assert phrase in (tmp_path / "README.md").read_text() + (tmp_path / "details.md").read_text()
    for name, content in contents(tmp_path).items():
        if name.endswith((".md", ".csv", ".tex", ".json")):
            assert not re.search(rb"\b(nan|None)\b", content, re.IGNORECASE), name
