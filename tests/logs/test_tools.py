"""Logs written by the real COCO and IOHexperimenter, and by emstudy's export."""

import gzip
import re
import shutil
import tarfile
import zipfile
from contextlib import chdir

import cocoex
import ioh
import numpy as np
import pytest

import emstudy
from emstudy import InputError
from emstudy.logs import files, read
from tests.helpers import run


def climb(function, dimension, budget, rng):
    """Run a (1+1) strategy, and give every value."""
    x, step, values = rng.uniform(-4, 4, dimension), 1.0, []
    for _ in range(budget):
        trial = x + step * rng.standard_normal(dimension)
        values.append(function(trial))
        x, step = (trial, step * 1.5) if values[-1] == min(values) else (x, step * 0.9)
    return np.array(values)


def first_hits(case, epsilon):
    found = case.improvements[case.improvements["value"] <= epsilon]
    return [
        min(found["evaluations"][found["run"] == r], default=0) for r in range(len(case.lengths))
    ]


def same(a, b):
    def parts(cases):
        return [(c.problem, c.method, c.improvements.tolist(), c.lengths.tolist()) for c in cases]

    return parts(a) == parts(b)


def notes(cases):
    return " ".join(note for case in cases for note in case.notes)


@pytest.fixture(scope="module")
def coco_logs(tmp_path_factory):
    """One method's runs in two folders, and every value of each run by dimension."""
    root, rng, values = tmp_path_factory.mktemp("coco"), np.random.default_rng(2), {2: [], 3: []}
    with chdir(root):
        for part, instances in (("a", "1-3"), ("b", "4-5")):
            options = f"dimensions:2,3 function_indices:1 instance_indices:{instances}"
            suite = cocoex.Suite("bbob", "year:2009", options)
            observer = cocoex.Observer("bbob", f"result_folder: {part} algorithm_name: climber")
            for problem in suite:
                problem.observe_with(observer)
                optimum = ioh.get_problem(1, problem.id_instance, problem.dimension).optimum.y
                found = climb(problem, problem.dimension, int(rng.integers(60, 200)), rng)
                values[problem.dimension].append(found - optimum)
            suite.free()
    return root / "exdata", values


@pytest.fixture
def coco(coco_logs, tmp_path):
    return shutil.copytree(coco_logs[0], tmp_path / "coco")


def test_coco_gives_the_true_hitting_times_and_lengths(coco_logs):
    cases = read(coco_logs[0])
    assert [(c.problem, c.method, c.minimum, c.sparse) for c in cases] == [
        (f"bbob-f1 n={n}", "climber", 0.0, True) for n in (2, 3)
    ]
    for case in cases:
        runs = coco_logs[1][case.dimension]
        assert case.lengths.tolist() == [len(values) for values in runs]
        for epsilon in (1, 1e-2, 1e-4, 1e-8):
            hits = [(v <= epsilon).any() * ((v <= epsilon).argmax() + 1) for v in runs]
            assert first_hits(case, epsilon) == hits
        for number, count, value in case.improvements.tolist():
            assert value == pytest.approx(runs[number][:count].min(), rel=1e-8, abs=1e-12)
    assert "cut off" not in notes(cases)
    assert str(coco_logs[0].parent) not in notes(cases)


def test_cocos_format_of_2009(coco):
    for timed in coco.rglob("*.tdat"):
        timed.unlink()
    new = read(coco)
    for path in [*coco.rglob("*.info"), *coco.rglob("*.dat")]:
        text = re.sub(r"suite = 'bbob', |, coco_version.*", "", path.read_text())
        text = re.sub(r"(?m)^(\d+) 0 ", r"\1 +1.0e+09 ", text).replace("data_f1/", "data_f1\\")
        path.write_text(re.sub(r"(\de[-+])", r"\g<1>0", text), newline="\r\n")
    assert same(read(coco), new)
    assert "cut off" not in notes(read(coco))


@pytest.mark.parametrize("kind", ["zip", "gztar", "tar"])
def test_an_archive_reads_like_its_folder_and_counts_once_beside_it(coco, tmp_path, kind):
    archive = shutil.make_archive(tmp_path / "packed", kind, coco)
    assert same(read(archive), read(coco))
    assert same(read(tmp_path), read(coco))
    with open(archive, "r+b") as file:
        file.truncate(file.seek(0, 2) // 2 if kind != "tar" else 100)
    with pytest.raises(InputError, match=r"packed.* is cut off"):
        read(archive)


def test_one_info_file_gives_its_own_runs(coco):
    assert [len(case.lengths) for case in read(coco / "b" / "bbobexp_f1.info")] == [2, 2]
    with pytest.raises(InputError, match="Give the folder"):
        read(next(coco.rglob("*.dat")))


@pytest.mark.parametrize(
    ("name", "keep", "runs", "message"),
    [
        ("data_f1/bbobexp_f1_DIM3.dat", lambda text: "", 3, "is missing or empty"),
        ("data_f1/bbobexp_f1_DIM3.dat", lambda text: text[: text.rindex("%")], 4, "is cut off"),
        ("data_f1/bbobexp_f1_DIM3.dat", lambda text: text[:-50], 5, "is cut off"),
        (
            "data_f1/bbobexp_f1_DIM3.dat",
            lambda text: text[: text.index("\n", text.rindex("\n1 ") + 1) + 1],
            5,
            "is cut off",
        ),
        ("bbobexp_f1.info", lambda text: text[: text.rindex(":")], 4, "lists a run that is cut"),
        ("bbobexp_f1.info", lambda text: "", 3, "is empty"),
    ],
)
def test_a_cut_off_coco_log_is_named(coco, name, keep, runs, message):
    path = coco / "b" / name
    path.write_text(keep(path.read_text()))
    case = read(coco)[1]
    assert len(case.lengths) == runs
    assert f"'coco/b/{name}' {message}" in notes([case])


def test_a_wrong_line_of_a_log_is_named(coco):
    path = coco / "a" / "data_f1" / "bbobexp_f1_DIM2.dat"
    path.write_text(path.read_text().replace("\n", "\nout of memory\n", 1))
    with pytest.raises(InputError, match=r"DIM2.dat', line 2: 'out of memory'"):
        read(coco)


def test_a_log_reads_nothing_outside_its_folder(coco):
    info = coco / "b" / "bbobexp_f1.info"
    text = info.read_text()
    for place in ("../a/", f"{coco}/a/"):
        info.write_text(text.replace("data_f1/", f"{place}data_f1/"))
        with pytest.raises(InputError, match="missing or empty"):
            read(coco / "b")


def test_an_archive_writes_nothing(tmp_path):
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in" / "runs.zip", "w") as archive:
        archive.writestr("../runs.csv", "run,evaluations,value\n1,1,2\n")
    assert len(read(tmp_path / "in" / "runs.zip")) == 1
    assert [path.name for path in tmp_path.rglob("*")] == ["in", "runs.zip"]


@pytest.mark.parametrize("kind", [tarfile.REGTYPE, tarfile.GNUTYPE_LONGNAME])
def test_a_large_archive_is_refused_on_its_headers_alone(tmp_path, kind):
    header = tarfile.TarInfo("runs.csv")
    header.size, header.type = files.MOST_BYTES + 1, kind
    (tmp_path / "large.tgz").write_bytes(gzip.compress(header.tobuf()))
    with pytest.raises(InputError, match="more than 1 GiB"):
        read(tmp_path / "large.tgz")


def test_the_limit_holds_for_every_kind_of_archive(coco, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    (tmp_path / "runs.csv.gz").write_bytes(gzip.compress(bytes(10_001)))
    packed = [shutil.make_archive(tmp_path / "packed", kind, coco) for kind in ("zip", "gztar")]
    for path in [*packed, tmp_path / "runs.csv.gz"]:
        with pytest.raises(InputError, match="the limit for an archive"):
            read(path)


def profile(root, problem, draw):
    """Log three runs of random search, and give the raw values of each."""
    logger = ioh.logger.Analyzer(root=str(root), folder_name="rs", algorithm_name="rs")
    problem.attach_logger(logger)
    runs = []
    for budget in (40, 55, 70):
        runs.append([])
        for _ in range(budget):
            problem(draw(problem.meta_data.n_variables))
            runs[-1].append(problem.state.current_internal.y)
        problem.reset()
    logger.close()
    return runs


def uniform():
    rng = np.random.default_rng(3)
    return lambda size: rng.uniform(-5, 5, size)


@pytest.mark.parametrize("maximize", [False, True])
def test_iohprofiler_gives_every_improvement(tmp_path, maximize):
    kind = ioh.ProblemClass.PBO if maximize else ioh.ProblemClass.BBOB
    draw = uniform()
    runs = profile(
        tmp_path,
        ioh.get_problem(1, 1, 16, kind),
        (lambda n: 1 * (draw(n) > 0)) if maximize else draw,
    )
    (case,) = read(tmp_path)
    expected = ("OneMax n=16", None) if maximize else ("bbob-f1 n=16", 0.0)
    assert (case.problem, case.minimum, case.maximize, case.sparse) == (*expected, maximize, False)
    assert case.lengths.tolist() == [40, 55, 70]
    for number, values in enumerate(runs):
        best = np.minimum.accumulate(np.array(values) * (-1 if maximize else 1))
        at = np.flatnonzero(np.diff(best, prepend=np.inf))
        found = case.improvements[case.improvements["run"] == number]
        assert found["evaluations"].tolist() == (at + 1).tolist()
        assert found["value"] == pytest.approx(best[at])


def test_every_bbob_function_is_known_by_its_name(tmp_path):
    for number in range(1, 25):
        profile(tmp_path / str(number), ioh.get_problem(number, 1, 2), uniform())
    assert [(c.function, c.minimum) for c in read(tmp_path)] == [
        (f"bbob-f{number}", 0.0) for number in range(1, 25)
    ]


def test_a_log_at_set_budgets_is_sparse_and_keeps_its_best(tmp_path):
    runs = profile(tmp_path, ioh.get_problem(1, 1, 2), uniform())
    rows = [[f"{n} {values[n - 1]}\n" for n in (1, len(values))] for values in runs]
    text = "".join("evaluations raw_y\n" + "".join(lines) for lines in rows)
    next(tmp_path.rglob("*.dat")).write_text(text)
    (case,) = read(tmp_path)
    assert case.sparse
    assert first_hits(case, min(runs[0]) + 1e-9)[0] == np.argmin(runs[0]) + 1


def test_a_cut_off_iohprofiler_log_is_named(tmp_path):
    for number in (1, 2):
        profile(tmp_path / str(number), ioh.get_problem(number, 1, 2), uniform())
    for path in next(tmp_path.rglob("*f1*.dat")), next(tmp_path.rglob("*f2*.json")):
        path.write_bytes(path.read_bytes()[:-12])
    (case,) = read(tmp_path)
    assert case.lengths[-1] < 70
    assert "f1_DIM2.dat' is cut off" in notes([case])
    assert "f2_Ellipsoid.json' is empty, cut off" in notes([case])
    with pytest.raises(InputError, match="says that it minimised"):
        read(tmp_path, maximize=True)


def holed(x):
    return float("nan") if x[0] > 0 else x @ x + 5


def test_our_export_reads_back_with_our_numbers(tmp_path, no_figures):
    results = run(
        tmp_path / "out",
        problem=["branin", {"objective": holed, "bounds": [[-4, 4]] * 2, "minimum": 5}],
        method=[{"name": "modified", "population": 6}, {"name": "random", "population": 6}],
        iterations=None,
        evaluations=206,
        runs=30,
        epsilon=[0.5, 0.05],
    )
    emstudy.export_ioh(tmp_path / "out", tmp_path / "logs")
    cases = {(case.function, case.method): case for case in read(tmp_path / "logs")}
    assert len(cases) == 4
    for outcome in results.outcomes:
        case = cases[outcome.problem, outcome.method]
        hits = np.array(first_hits(case, outcome.epsilon))
        assert (case.minimum, case.sparse) == (0.0, False)
        assert case.improvements["value"].max() < 1e4
        assert (hits > 0).tolist() == outcome.column("hit").tolist()
        ert = np.where(hits, hits, case.lengths).sum() / np.count_nonzero(hits)
        assert ert == pytest.approx(outcome.values["ert"].value)


def test_no_tar_archive_is_read_if_its_limit_cannot_be_kept(coco, tmp_path, monkeypatch):
    """As if tarfile had renamed the private method that checks each header."""
    packed = shutil.make_archive(tmp_path / "packed", "gztar", coco)

    def without_the_hook(cls, archive):
        header = cls.frombuf(archive.fileobj.read(tarfile.BLOCKSIZE), "utf-8", "strict")
        return tarfile.TarInfo._proc_member(header, archive)

    monkeypatch.setattr(tarfile.TarInfo, "fromtarfile", classmethod(without_the_hook))
    with pytest.raises(InputError, match="no way to limit"):
        read(packed)


def test_files_with_the_same_fault_share_one_note(coco):
    paths = sorted((coco / "b").rglob("*.dat"))
    for path in paths:
        path.write_text(path.read_text()[:-50])
    said = {note for case in read(coco) for note in case.notes if "cut off" in note}
    assert len(paths) > 1
    assert len(said) == 1
    assert all(path.name in next(iter(said)) for path in paths)
