"""Logs that mislead, written by the real loggers. The truth is what the method was given."""

import shutil
from contextlib import chdir

import cocoex
import ioh
import numpy as np
import pytest

import emstudy
from emstudy import InputError
from emstudy.logs import read
from emstudy.report.compose import compose

pytestmark = pytest.mark.usefixtures("no_figures")


def record(folder, problem, runs, **options):
    """Evaluate each run's points under a logger, and give the values."""
    logger = ioh.logger.Analyzer(root=str(folder.parent), folder_name=folder.name, **options)
    problem.attach_logger(logger)
    values = []
    for points in runs:
        values.append([problem(point) for point in points])
        problem.reset()
    problem.detach_logger()
    logger.close()
    return np.array(values)


def points(seed, runs=4, count=60, reach=5):
    return np.random.default_rng(seed).uniform(-reach, reach, (runs, count, 2))


def finals(case):
    found = case.improvements
    return [found["value"][found["run"] == run][-1] for run in range(len(case.lengths))]


def coco_log(root, folder, seed):
    with chdir(root):
        observer = cocoex.Observer("bbob", f"result_folder: {folder}")
        suite = cocoex.Suite("bbob", "instances:1-3", "dimensions:2 function_indices:1")
        for problem, run in zip(suite, points(seed, 3, 200), strict=True):
            problem.observe_with(observer)
            for point in run:
                problem(point)
        suite.free()
    return root / "exdata" / folder


def test_cocos_default_name_gives_way_to_the_folders(tmp_path):
    hill = coco_log(tmp_path, "hill", 1)
    blind = coco_log(tmp_path, "blind", 2)
    archive = shutil.make_archive(tmp_path / "blind", "gztar", blind)
    for source in (hill.parent, [hill, blind], [hill / "bbobexp_f1.info", archive]):
        assert [(c.method, len(c.lengths)) for c in read(source)] == [("blind", 3), ("hill", 3)]


def test_folders_of_one_name_are_told_apart_by_their_parents(tmp_path):
    for seed, name in enumerate("ab"):
        record(tmp_path / name / "ioh_data", ioh.get_problem(1, 1, 2), points(seed))
    for source in (tmp_path, [tmp_path / "a" / "ioh_data", tmp_path / "b" / "ioh_data"]):
        assert [case.method for case in read(source)] == ["a/ioh_data", "b/ioh_data"]


def test_suites_stay_apart(tmp_path):
    for kind in (ioh.suite.BBOB, ioh.suite.SBOX):
        suite = kind([3], [1], [2])
        logger = ioh.logger.Analyzer(
            root=str(tmp_path), folder_name=kind.__name__, algorithm_name="rs"
        )
        suite.attach_logger(logger)
        for problem in suite:
            problem([1.0, 1.0])
            problem.reset()
        logger.close()
    assert [case.function for case in read(tmp_path)] == ["bbob-f3", "sbox-f3"]


def test_equal_logs_in_two_folders_count_twice_with_a_warning(tmp_path):
    for name in "ab":
        record(tmp_path / name, ioh.get_problem(1, 1, 2), points(0, 2, 300), algorithm_name="grid")
    results = emstudy.analyze(tmp_path, epsilon=1)
    assert results.summary["runs"].tolist() == [4]
    assert "repeat another run exactly" in compose(results).warnings[0]
    assert len(read([tmp_path / "a", tmp_path / "a"])[0].lengths) == 2


def test_a_maximisation_that_logs_its_gap(tmp_path):
    problem = ioh.get_problem(1104, 1, 2, ioh.ProblemClass.CEC2013)
    given = record(tmp_path / "moves", problem, points(1))
    still = record(tmp_path / "still", problem, points(2, count=1).repeat(5, axis=1))
    for case, values in zip(read(tmp_path), (given, still), strict=True):
        assert finals(case) == pytest.approx(200 - values.max(axis=1))
        assert (case.minimum, case.maximize, case.alerts) == (0, False, ())


def test_an_unknown_function_that_runs_backwards_is_turned_with_a_warning(tmp_path):
    problem = ioh.get_problem(1104, 1, 2, ioh.ProblemClass.CEC2013)
    given = record(tmp_path / "log", problem, points(1, runs=12))
    index = next(tmp_path.rglob("*.json"))
    index.write_text(index.read_text().replace('name": "CEC2013', 'name": "'))
    (case,) = read(tmp_path)
    assert finals(case) == pytest.approx(200 - given.max(axis=1))
    assert "Lower raw_y is taken to be better" in case.alerts[0]


def test_rows_that_lack_a_penalty_are_left_out_with_a_warning(tmp_path):
    soft = ioh.ConstraintEnforcement.SOFT
    wall = ioh.RealConstraint(lambda x: float(x[0] < 1), weight=100.0, enforced=soft)
    problem = ioh.wrap_problem(
        lambda x: float(np.dot(x, x)), "walled", ioh.ProblemClass.REAL, 2, constraints=[wall]
    )
    always = [ioh.logger.trigger.ALWAYS]
    given = record(tmp_path / "log", problem, points(3, reach=3), triggers=always)
    assert finals(read(tmp_path)[0]) == pytest.approx(given.min(axis=1))
    assert "lack a penalty" in compose(emstudy.analyze(tmp_path)).warnings[0]


def test_the_best_so_far_is_read_where_it_is_logged(tmp_path):
    problem = ioh.get_problem(1, 1, 2)
    tenth = ioh.logger.trigger.Each(10)
    best = [ioh.logger.property.RAWYBEST]
    given = record(tmp_path / "a", problem, points(4), triggers=[tenth], additional_properties=best)
    (case,) = read(tmp_path)
    assert finals(case) == pytest.approx(given.min(axis=1) - problem.optimum.y)
    assert (case.sparse, case.alerts) == (True, ())


def test_a_closing_row_at_set_budgets_is_no_sign_of_a_penalty(tmp_path):
    problem = ioh.get_problem(1, 1, 2)
    seventh = ioh.logger.trigger.Each(7)
    approach = problem.optimum.x + np.linspace(3, 1, 60)[:, None]
    record(tmp_path / "log", problem, [approach], triggers=[seventh])
    (case,) = read(tmp_path)
    assert finals(case) == pytest.approx([2])
    assert (case.sparse, case.alerts) == (True, ())


def test_nothing_is_claimed_below_ten_decimals(tmp_path):
    problem = ioh.get_problem(1, 1, 2)
    for name, end in (("coarse", 3e-11), ("fine", 1e-14)):
        gaps = [np.geomspace(1 + run, end, 50) for run in range(8)]
        runs = problem.optimum.x + np.sqrt(gaps)[..., None] * [1, 0]
        record(tmp_path / name, problem, runs)
    with pytest.raises(InputError, match=r"ten decimals.*1e-09 or more"):
        emstudy.analyze(tmp_path, epsilon=1e-12)
    results = emstudy.analyze(tmp_path, epsilon=0.5)
    for case in results.reached:
        median = case.values["median-best-at-50"]
        assert (median.relation, median.value) == ("≤", 1e-9)
    assert results.duels[0].better is None


def test_a_tdat_file_that_hits_sooner_is_overruled(tmp_path):
    folder = coco_log(tmp_path, "log", 5)
    (before,) = read(folder)
    timed = next(folder.rglob("*.tdat"))
    lines = timed.read_text().splitlines()
    fields = lines[3].split()
    lines[3] = " ".join([*fields[:2], "+1.0e-09", *fields[3:]])
    timed.write_text("\n".join(lines) + "\n")
    (after,) = read(folder)
    assert finals(after)[0] > 1e-3
    assert after.lengths.tolist() == before.lengths.tolist()
    assert "As in cocopp" in " ".join(after.notes)
    assert "As in cocopp" not in " ".join(before.notes)


@pytest.mark.parametrize("ending", ["dat", "tdat", "info"])
def test_a_line_that_nul_bytes_splice_is_refused(tmp_path, ending):
    folder = coco_log(tmp_path, "log", 6)
    path = next(folder.rglob(f"*.{ending}"))
    lines = path.read_bytes().split(b"\n")
    lines[2] = lines[2][:-4] + bytes(40) + lines[2][-4:]
    path.write_bytes(b"\n".join(lines))
    with pytest.raises(InputError, match=rf"\.{ending}', line 3: NUL"):
        read(folder)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.rstrip().encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
    ],
)
def test_a_data_file_may_be_saved_again(tmp_path, saved):
    record(tmp_path / "log", ioh.get_problem(1, 1, 2), points(7))
    (before,) = read(tmp_path)
    path = next(tmp_path.rglob("*.dat"))
    path.write_bytes(saved(path.read_text()))
    (after,) = read(tmp_path)
    assert after.improvements.tolist() == before.improvements.tolist()
    assert (after.lengths.tolist(), after.resolution) == ([60] * 4, 1e-9)
