"""Exported logs, read by the real iohinspector."""

import iohinspector
import polars
import pytest

import emstudy
from tests.helpers import run

pytestmark = pytest.mark.usefixtures("no_figures")


def holed(x):
    return float("nan") if x[0] > 0 else x @ x + 5


@pytest.mark.parametrize(
    "problem",
    [
        "branin",
        {"name": "bbob", "function": 1, "instance": 7},
        {"objective": holed, "bounds": [[-4, 4]] * 2, "minimum": 5, "label": 'a "b" ../é'},
    ],
)
def test_iohinspector_finds_our_numbers(tmp_path, problem):
    methods = [
        {"name": "modified", "population": 6, "local": True},
        {"name": "random", "population": 6},
        "differential_evolution",
    ]
    results = run(
        tmp_path / "out",
        problem=problem,
        method=methods,
        iterations=None,
        evaluations=206,
        runs=30,
        epsilon=[0.5, 0.05],
    )
    emstudy.export_ioh(tmp_path / "out", tmp_path / "logs")
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path / "logs"))
    assert manager.n_runs == 90
    data = manager.load(monotonic=True, include_meta_data=True)
    for outcome in results.outcomes:
        rows = data.filter(polars.col("algorithm_name") == outcome.method)
        limit = (
            outcome.column("evaluations")[~outcome.column("hit")].mean()
            if not outcome.column("hit").all()
            else 206
        )
        theirs = (
            iohinspector.metrics.aggregate_running_time(
                rows,
                f_min=outcome.epsilon,
                f_max=10,
                scale_f_log=True,
                eval_max=limit,
                return_as_pandas=True,
            )
            .sort_values("raw_y")
            .iloc[0]
        )
        assert theirs["raw_y"] == pytest.approx(outcome.epsilon)
        assert theirs["success_ratio"] == pytest.approx(outcome.values["success"].value)
        if outcome.values["hits"].value:
            assert theirs["ERT"] == pytest.approx(outcome.values["ert"].value)


def test_a_folder_in_use_is_left_alone(cli, small, tmp_path):
    (tmp_path / "mine").touch()
    assert cli("export", small.directory, "--format", "ioh", "--out", tmp_path).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]
