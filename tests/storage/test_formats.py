"""Results that a release wrote keep opening. Never write those folders again."""

import json
import shutil

import pytest

import emstudy
from tests.helpers import ROOT

pytestmark = pytest.mark.usefixtures("no_figures")

# Numbers of the first release whose estimators were corrected since.
CORRECTED = (
    *("mean-best", "mean-failures-model", "rho-state"),
    *("rho-paper", "log10-rho-paper", "failures-paper", "fit-over-paper", "looseness"),
    *("rho-provable", "failures-provable"),
)
PLAIN = """case problem method algorithm dimension population nu sigma epsilon runs hits iterations
    initial_hits censored log10_rho_paper looseness rho_supported rho_contradicted fit_p
    rank_deficient affine_rank_deficient flatness affine_flatness nonfinite"""
ESTIMATES = """success median_time rho_fit mean_failures mean_failures_model rho_state_min ert
    mean_best"""
COLUMNS = {
    "summary.csv": [
        *PLAIN.split(),
        *(name + end for name in ESTIMATES.split() for end in ("", "_low", "_high")),
    ],
    "curves.csv": ["case", "epsilon", "k", "probability", "low", "high", "band_low", "band_high"],
}


@pytest.mark.parametrize(
    ("name", "corrected"), [("format1", CORRECTED), ("format2", ("ert-ratio",))]
)
def test_released_results_open_whole(tmp_path, name, corrected):
    copy = shutil.copytree(ROOT / "tests" / "running" / name, tmp_path / name)
    released = json.loads((copy / "numbers.json").read_text())
    manifest = (copy / "manifest.json").read_bytes()
    results = emstudy.write_report(copy)
    assert (copy / "manifest.json").read_bytes() == manifest
    versions = f"made with emstudy 0.1.0 and analysed with {emstudy.__version__};"
    assert versions in results.document.methods
    assert not released.keys() - results.numbers.keys()
    kept = [key for key in released if not key.split("/")[-1].startswith(corrected)]
    assert {key: float(results.numbers[key]) for key in kept} == pytest.approx(
        {key: released[key]["value"] for key in kept}, rel=1e-7
    )
    for file, columns in COLUMNS.items():
        assert not set(columns) - set((copy / file).read_text().splitlines()[0].split(","))
    assert emstudy.verify(copy, jobs=1) == []
    saved = results.save(tmp_path / "saved")
    assert saved.digest == json.loads(manifest)["digest"]
    assert emstudy.verify(saved.directory, jobs=1) == []
