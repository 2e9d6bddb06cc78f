"""The manual's recipes for other libraries, as they are printed."""

import pytest

import emstudy
from tests.helpers import run
from tests.test_docs import blocks

RECIPES = blocks("own-method.md", "python", below="## A library's method as a step")


@pytest.mark.parametrize("recipe", RECIPES, ids=["cmaes", "pymoo"])
def test_a_recipe_finds_the_minimum_and_can_be_verified(recipe, tmp_path, no_figures):
    (tmp_path / "mine.py").write_text(recipe)
    results = run(
        tmp_path / "out",
        problem={"name": "sphere", "dimension": 3},
        method={"step": f"{tmp_path}/mine.py:step", "population": 12},
        runs=3,
        iterations=60,
        epsilon=0.01,
        rho_state=True,
        state_runs=1,
        state_samples=16,
    )
    # Random search would hit in 3 runs of 1,000.
    assert results.summary["hits"].item() == 3
    assert ((results.runs["evaluations"] - 1) // 12 == results.runs["iteration"]).all()
    assert not results.document.warnings
    assert emstudy.verify(tmp_path / "out", jobs=1) == []
