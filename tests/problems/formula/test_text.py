"""Which texts are formulas, how the others are refused, and how formulas are typeset."""

import random
import re
import shutil
import subprocess
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emstudy.errors import InputError, ObjectiveError
from emstudy.problems.formula import Expression, machine
from emstudy.problems.formula.parser import MOST_CHARACTERS, MOST_DEPTH
from emstudy.problems.objectives import evaluate
from tests.helpers import ROOT
from tests.problems.formula.test_values import EVERYTHING, FORMULAS

NAMES = "input", "a_b", "alpha", "script"


def refusal(text, n=3, **constants):
    """Give the message, and the text from the caret on."""
    with pytest.raises(InputError) as caught:
        Expression(text, n, constants)
    message, line, caret = str(caught.value).split("\n")
    return message, line[caret.index("^") :]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("", "", "found the end"),
        ("sum(x) +", "", "found the end"),
        ("1 + sum(x^2", "(x^2", "never closed"),
        ("sum(x))", ")", "expected an operator or the end"),
        ("2x[0]", "x[0]", "an operator is missing"),
        ("sum(coss(x))", "coss(x))", "Did you mean 'cos'"),
        ("1 + x1", "x1", "The coordinates are x[0]"),
        ("sum(np.cos(x))", ".cos(x))", "not np.cos"),
        ("sum(x²)", "²)", "x^2"),
        ("x[0] − 1", "− 1", "Write - for minus"),
        ("x[0] // 2", "// 2", "floor"),
        ("1 + x^2", "x^2", "3 values"),
        ("x[3]", "3]", "count from 0"),
        ("sum(x[:9])", "9])", "outside x"),
        ("sum(x[::0])", "0])", "a step"),
        ("x[n / 2]", "n / 2]", "not a whole number"),
        ("x[1 / 0]", "0]", "divides by 0"),
        ("x[x[0]]", "x[0]]", "an index has only"),
        ("sum(x[i])", "i])", "not an index"),
        ("pi[0]", "pi[0]", "takes no index"),
        ("sum(x + x[1:])", "x[1:])", "length 2"),
        ("1 + sum(2)", "sum(2)", "needs a vector"),
        ("1 + max(x[3:])", "max(x[3:])", "empty"),
        ("where(1, 2)", "where(1, 2)", "three arguments"),
        ("log(2, 3)", "log(2, 3)", "one argument"),
        ("1 + 1e999", "1e999", "largest float"),
        ("1 if x[0] else 2", "if x[0] else 2", "where("),
        ("sum(x)\n + oops\n + 1", "oops", "unknown name"),
        ("__import__('os')", "__import__('os')", "not allowed"),
        ("x.shape", ".shape", "not allowed"),
        ("eval(1)", "eval(1)", "unknown function"),
        ("1 + \x1b[2J", " [2J", r"'\x1b'"),
    ],
)
def test_a_refusal_points_at_the_place(text, place, words):
    message, rest = refusal(text)
    assert words in message and rest == place


@pytest.mark.parametrize(
    ("left", "right"),
    [("(", ")"), ("abs(", ")"), ("-", ""), ("1^", ""), ("where(1 < 2 + 3 * ", ", 1, 2)")],
)
def test_the_limit_on_depth(left, right):
    deepest = Expression(left * MOST_DEPTH + "n" + right * MOST_DEPTH, 1)
    assert evaluate(deepest, np.ones((1, 1))) == 1 and deepest.typeset()
    assert "nested deeper" in refusal(left * (MOST_DEPTH + 1) + "n" + right * (MOST_DEPTH + 1))[0]


def test_the_limit_on_length():
    terms = MOST_CHARACTERS // 2
    longest = Expression(" " + "+".join("x" * terms), 1)
    assert evaluate(longest, np.ones((1, 1))) == terms and longest.latex()
    assert f"the limit is {MOST_CHARACTERS}" in refusal(longest.text + " ")[0]


@pytest.mark.parametrize(
    "constants",
    [
        *({name: 1} for name in ("pi", "sum", "<b>", "a b", "", "é", 3)),
        *({"a": value} for value in ("1", True, np.nan, 10**400, 1j, None, [], [[1]], [1, "2"])),
        [("a", 1)],
    ],
)
def test_bad_constants(constants):
    with pytest.raises(InputError, match="constant"):
        Expression("sum(x)", 2, constants)


@pytest.mark.parametrize(("text", "n"), [(3, 2), (b"1", 2), ("1", 0), ("1", 2.5), ("1", 2001)])
def test_bad_arguments(text, n):
    with pytest.raises(InputError, match="formula"):
        Expression(text, n)


def test_checking_and_typesetting_need_no_kernel(monkeypatch):
    monkeypatch.setattr(machine.evaluate, "compile", None)
    monkeypatch.setattr("emstudy.problems.formula.instructions.evaluate", None)
    assert Expression(EVERYTHING, 3).mathml()


def accepted(text, n):
    """A text is refused with a caret, or else it can be typeset and evaluated."""
    try:
        formula = Expression(text, n, {"a": 2, "w": [1, 2]})
    except InputError as error:
        assert re.fullmatch(r"formula: .*\n.*\n +\^", str(error)), text
        return False
    ElementTree.fromstring(formula.mathml())
    assert formula.typeset() and formula.latex().count(r"\left") == formula.latex().count(r"\right")
    try:
        evaluate(formula, np.full((1, n), 0.7))
    except ObjectiveError as error:
        assert "-inf" in str(error)
    return True


@given(st.text() | st.text("xine0123.+-*/^<>=!()[]:, "), st.integers(1, 4))
def test_any_text(text, n):
    accepted(text, n)


def test_fuzzing_with_mutated_formulas():
    rng = random.Random(0)
    seeds = [re.findall(r"[\w.]+|\*\*|\S", text) for text in (*FORMULAS.values(), EVERYTHING)]
    words = [*sorted({word for seed in seeds for word in seed}), "a", "w", "::", "==", "1e308", "'"]
    outcomes = []
    for _ in range(2500):
        text = list(rng.choice(seeds))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(text))
            text[at : at + rng.randint(0, 2)] = rng.choices(words, k=rng.randint(0, 2))
        outcomes.append(accepted(" ".join(text), rng.randint(1, 4)))
    assert 100 < sum(outcomes) < 2000


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (FORMULAS["griewank"], "(∑ᵢ₌₁ⁿ xᵢ²)/4000 − ∏ᵢ₌₁ⁿ cos(xᵢ/√i) + 1"),
        (FORMULAS["rosenbrock"], "∑ᵢ₌₁ⁿ⁻¹ (100·(xᵢ₊₁ − xᵢ²)² + (1 − xᵢ)²)"),
        (FORMULAS["trap"], "{4·(x₁ + 10)² − 1 if x₁ < −9; −x₁/3 otherwise}"),
        ("-2 * x[-1] - (x[0] - 1) * -3", "−2·xₙ − (x₁ − 1)·(−3)"),
        ("x[0] - (x[1] - x[2])", "x₁ − (x₂ − x₃)"),
        ("x[0] / (x[1] / x[2]) + (-x[0])^2 + (x[0]^2)^3", "x₁/(x₂/x₃) + (−x₁)² + (x₁²)³"),
        ("sum(abs(x - mean(x)))", "∑ᵢ₌₁ⁿ |xᵢ − (1/n) ∑ⱼ₌₁ⁿ xⱼ|"),
        ("sum(x * x[::-1]) * 2e-7", "(∑ᵢ₌₁ⁿ xᵢ·xₙ₊₁₋ᵢ)·2×10⁻⁷"),
    ],
)
def test_plain_text(text, shown):
    assert Expression(text, 4).typeset() == shown


def test_a_users_names_stay_text():
    formula = Expression("input * a_b / alpha + script", 1, dict.fromkeys(NAMES, 1))
    assert formula.latex() == r"\frac{\mathit{input}\cdot \mathit{a\_b}}{\alpha } + \mathit{script}"
    names = ElementTree.fromstring(formula.mathml()).iterfind(".//{*}mi")
    assert [name.text for name in names] == ["input", "a_b", "α", "script"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_latex_compiles(tmp_path):
    texts = [*FORMULAS.values(), EVERYTHING, "input^a_b^2 * (alpha != 1e-9) * sum(script^2)"]
    constants = dict.fromkeys(NAMES, 1) | {"script": [1, 2]}
    body = "\n".join(rf"\[{Expression(text, 3, constants).latex()}\]" for text in texts)
    page = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "page.tex").write_text(page)
    words = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "page"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_manuals_examples_and_limits():
    page = (ROOT / "docs" / "formulas.md").read_text()
    (block,) = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    (entry,) = tomllib.loads(block)["problem"]
    formula = Expression(entry["formula"], entry["dimension"], entry["constants"])
    assert evaluate(formula, np.zeros((1, formula.n))) == entry["minimum"]
    examples = re.findall(r"`(.*)`", page.partition("## Examples")[2].partition("##")[0])
    assert len(examples) > 3 and all(accepted(text, 3) for text in examples)
    assert f"{MOST_CHARACTERS:,} characters" in page and f"{MOST_DEPTH} levels" in page
