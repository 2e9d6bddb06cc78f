"""What an author can choose: the cases of a plot, its colours, and the style of a report."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

import emstudy
from emstudy.errors import InputError
from emstudy.report.figures import style, user_style
from tests.report.suites import analysed, final_values


@pytest.fixture(scope="module")
def results():
    study = {
        "problem": [{"name": name, "dimension": 2} for name in ("sphere", "rastrigin", "ackley")],
        "method": ["modified", "original", "random"],
        "epsilon": 1.0,
        "runs": 8,
        "iterations": 20,
        "rho_state": False,
    }
    return emstudy.run_study(study, jobs=1)


def axes():
    return Figure().add_subplot()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


OVERLAID = "convergence hitting hazard rank rhos failures"


@pytest.mark.parametrize("name", [*OVERLAID.split(), "ert", "runtime", "rate", "bound"])
def test_a_plot_shows_the_methods_of_a_list_in_its_order(results, name):
    ax = getattr(emstudy, f"plot_{name}")(results, method=["random", "modified"], ax=axes())
    named = [label for label in legend(ax) if label in ("modified", "original", "random")]
    assert named == ["random", "modified"]


@pytest.mark.parametrize("name", [*OVERLAID.split(), "bound"])
def test_several_problems_share_the_axes(results, name):
    plot = getattr(emstudy, f"plot_{name}")
    ax = plot(results, problem=["ackley", "sphere"], method="modified", ax=axes())
    assert [label for label in legend(ax) if "/" in label] == [
        "ackley / modified",
        "sphere / modified",
    ]


def test_mean_ranks_are_among_the_chosen(results):
    ax = emstudy.plot_mean_ranks(
        results, method=["random", "modified"], problem=["sphere", "ackley"], ax=axes()
    )
    ranks = [float(label.get_text().split("(")[1][:-1]) for label in ax.get_yticklabels()]
    assert sum(ranks) == 3
    assert "over 2 problems" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("plot", "choice", "complaint"),
    [
        (emstudy.plot_hitting, {"method": ["random", "modifed"]}, "modified"),
        (emstudy.plot_convergence, {"problem": []}, "is empty"),
        (emstudy.plot_overview, {"epsilon": 1.0}, "epsilon has no effect"),
        (emstudy.plot_overview, {"show": "ranks"}, "rank"),
    ],
)
def test_a_choice_that_cannot_be_drawn_is_refused(results, plot, choice, complaint):
    with pytest.raises(InputError, match=complaint):
        plot(results, **choice, ax=axes())


def test_a_plot_follows_the_colour_cycle_of_its_axes(results):
    ax = axes()
    ax.set_prop_cycle(color=["#110000", "#002200", "#000033"])
    emstudy.plot_hitting(results, method=["random", "modified"], ax=ax)
    assert [to_hex(line.get_color()) for line in ax.lines] == ["#000033", "#110000"]


@pytest.mark.parametrize("options", [{}, {"minimum": 0, "epsilon": 1e-40}])
def test_a_method_at_1e_minus_30_leaves_the_others_most_of_the_axis(options):
    values = np.random.default_rng(0).uniform(1, 2, (3, 1, 5))
    values *= np.array([1e-30, 1e-3, 1.0])[:, None, None]
    ax = emstudy.plot_convergence(analysed(values, **options), ax=axes())
    to_share = ax.transData + ax.transAxes.inverted()
    best, middle, worst = (to_share.transform((1000, np.median(v)))[1] for v in values)
    assert 0 < best < middle < worst < 1
    assert worst - middle > 0.35


def colours(path):
    return {colour for _, colour in Image.open(path).convert("RGB").getcolors()}


def test_a_style_is_kept_with_the_results(tmp_path):
    style, out = tmp_path / "paper.mplstyle", tmp_path / "out"
    style.write_text(
        "font.family: STIXGeneral\naxes.prop_cycle: cycler(color=['ff0000', '00ff00'])"
    )
    analysed(final_values(2, 1, 5)).save(out, jobs=1)
    assert (255, 0, 0) not in colours(out / "figures" / "convergence.png")
    emstudy.write_report(out, style=style)
    assert {(255, 0, 0), (0, 255, 0)} < colours(out / "figures" / "convergence.png")
    styled = (out / "figures" / "convergence.pdf").read_bytes()
    assert b"STIXGeneral" in styled
    style.unlink()
    emstudy.load_results(out).save(tmp_path / "copy", jobs=1)
    assert (tmp_path / "copy" / "figures" / "convergence.pdf").read_bytes() == styled


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"font.sise: 8", "font.sise"),
        (b"font.size: big", "font.size"),
        (b"just words", "Missing colon"),
        (b"text.usetex: True", "usetex"),
        (b"font.family: serif\nfont.serif: No Such Font", "not installed: No Such Font"),
        (b"\xff\xfe", "UTF-8"),
    ],
)
def test_a_faulty_style_is_refused_by_name(tmp_path, content, complaint):
    (tmp_path / "mine.mplstyle").write_bytes(content)
    with pytest.raises(InputError, match=rf"mine\.mplstyle.*{complaint}"):
        user_style.read(tmp_path / "mine.mplstyle")


def test_a_row_that_no_chosen_method_has_is_left_out(results):
    def rows(method):
        ax = emstudy.plot_rhos(results, method=method, ax=Figure().add_subplot())
        return {label.get_text() for label in ax.get_yticklabels()}

    assert "Lemma 1's constant" in rows(["modified"])
    assert "Lemma 1's constant" not in rows(["random"])


@pytest.mark.parametrize("near", [[-4.35, -4.25], [-1.05], [-0.9, -0.1]])
def test_a_narrow_scale_beside_a_squeezed_one_has_two_labels(near):
    ax = Figure().add_subplot()
    style.exponent_axis(ax, "x", near, [-37.0])
    assert np.count_nonzero(ax.get_xticks() > -37) >= 2
