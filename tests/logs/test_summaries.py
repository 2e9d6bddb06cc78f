"""Statistics that are saved beside the runs, or in their place, are no runs."""

import pytest

import emstudy
from emstudy.errors import InputError

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.mark.parametrize(
    ("below", "runs", "mean"),
    [("1.5\n14\n4\n6\n1000\n", 5, 6), ("1.5\n13\n3.5\n", 8, 6)],
    ids=["statistics", "more runs"],
)
def test_numbers_below_an_empty_row(tmp_path, below, runs, mean):
    path = tmp_path / "final.csv"
    path.write_text("4\n14\n1.5\n8.5\n2\n\n" + below)
    summary = emstudy.analyze(path, layout="run-rows").summary
    assert summary["runs"].tolist() == [runs]
    assert summary["mean"].tolist() == [mean]


def test_mean_and_median_curves_are_not_pooled_and_keep_their_first_value(tmp_path):
    path = tmp_path / "curves.txt"
    path.write_text("AVG   9.0e+00\t5.0e+00\t3.0e+00\nMED   8.0e+00\t4.0e+00\t2.0e+00\n")
    with pytest.raises(InputError, match="--select measure="):
        emstudy.analyze(path, layout="run-rows")
    results = emstudy.analyze(path, layout="run-rows", select={"measure": "MED"})
    assert results.summary["mean"].tolist() == [2]
    assert "After 3 checkpoints" in results.findings[0]
