"""A reader's checks catch every kind of change."""

from types import SimpleNamespace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import emstudy
from tests.helpers import study

pytestmark = pytest.mark.usefixtures("no_figures")


def change(path, column, row):
    table = pq.read_table(path)
    values = table[column].to_pylist()
    values[row] += 1
    field = table.schema.field(column)
    pq.write_table(
        table.set_column(table.schema.get_field_index(column), field, pa.array(values, field.type)),
        path,
    )


def test_untouched_results_pass(cli, folder):
    assert cli("verify", folder, "--jobs", 1).exit_code == 0
    assert cli("report", folder, "--check").exit_code == 0


def test_a_changed_row_is_named(cli, folder):
    change(folder / "runs.parquet", "iteration", 200 + 57)
    failed = cli("verify", folder, "--jobs", 1)
    assert failed.exit_code == 1
    assert "case griewank / gaussian, run 57: at ε = 1, iteration is stored as" in failed.stderr
    assert "do not match their digest" in emstudy.verify(folder, sample=2, jobs=1)[0]
    assert cli("report", folder).exit_code == 1


def test_a_changed_measurement_is_caught(folder):
    change(folder / "states.parquet", "estimate", 3)
    assert "one-step measurements differ" in emstudy.verify(folder, jobs=1)[0]


@pytest.mark.parametrize(
    "name",
    [
        "runs.parquet",
        "manifest.json",
        "summary.csv",
        "numbers.tex",
        "tables/rank.tex",
        "README.md",
        "figures/hitting.pdf",
    ],
)
def test_a_truncated_file_is_named(cli, folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:-40])
    for failed in (
        cli("verify", folder, "--sample", 3, "--jobs", 1),
        cli("report", folder, "--check"),
    ):
        assert failed.exit_code == 1
        assert name in failed.stderr


def test_an_edited_objective_is_caught_and_report_never_runs_it(cli, tmp_path):
    model = tmp_path / "m.py"
    model.write_text("def f(x):\n    return abs(x[0])\n")
    (tmp_path / "s.toml").write_text(
        'runs = 9\nepsilon = 0.01\nproblem = {objective = "m.py:f", bounds = [-1, 1], minimum = 0}'
    )
    assert cli("run", "s.toml", "--jobs", 1).exit_code == 0
    assert cli("verify", "results/s", "--jobs", 1).exit_code == 0
    model.write_text("def f(x):\n    return abs(x[0] - 0.5)\n")
    failed = cli("verify", "results/s", "--jobs", 1)
    assert failed.exit_code == 1
    assert "case f / modified, run 0" in failed.stderr
    assert "source of its objective" in failed.stderr
    model.write_text("open('ran', 'w')")
    assert cli("report", "results/s").exit_code == 0
    assert cli("export", "results/s", "--out", "logs").exit_code == 0
    assert not (tmp_path / "ran").exists()


def test_a_folder_of_reports_gets_an_index(cli, folder, small):
    assert cli("report", folder.parent).exit_code == 0
    index = folder.parent / "README.md"
    assert (
        f"[copy](copy/README.md) | {small.document.question} {small.findings[0]}"
        in index.read_text()
    )
    index.write_text(index.read_text().replace("How likely", "How unlikely"))
    assert cli("report", folder.parent, "--check").exit_code == 1


def test_another_python_is_named_where_it_could_be_the_cause(tmp_path, no_figures, monkeypatch):
    def bowl(scale):
        return study(
            problem={"objective": lambda x: scale * x @ x, "bounds": [-1, 1], "minimum": 0}
        )

    with monkeypatch.context() as patch:
        patch.setattr("emstudy.storage.manifest.sys", SimpleNamespace(version_info=(3, 2)))
        emstudy.run_study(bowl(1), tmp_path, 1)
    assert "made with python 3.2," in emstudy.verify(tmp_path, jobs=1, study=bowl(2))[0]
