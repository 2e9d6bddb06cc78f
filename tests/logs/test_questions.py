"""One refusal asks all that is open, and no column without a role is pooled on a guess."""

import itertools
import shlex

import numpy as np
import pandas as pd
import pytest

from emstudy import InputError
from emstudy.logs import foresight, read
from emstudy.logs.choices import Choices
from emstudy.logs.evidence import groups
from emstudy.logs.refusals import Refusal, offer


def said(table, columns=None, **options):
    """Give the refusal, or else the warnings."""
    try:
        return " ".join(read(table, columns, **options)[0].alerts)
    except InputError as error:
        return str(error)


def first_answers(message):
    """Gather the columns of the first answer to each question, as a user would paste them."""
    columns = {}
    for above, line in itertools.pairwise(message.splitlines()):
        if line.startswith("  If ") and not above.startswith((" ", "After --")):
            words = shlex.split(line.partition(", give ")[2].removesuffix(" (with no name)"))
            columns |= dict(word.split("=") for word in words if "=" in word)
    return columns


def crossed(seed=0, **levels):
    table = pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))
    table["error"] = np.random.default_rng(seed).lognormal(size=len(table))
    return table


def test_four_questions_are_answered_in_one_try():
    table = crossed(
        file=["a.dat", "b.dat"], generation=[100, 250], selection=["group", "wheel"], copy=range(5)
    )
    table = table.drop(columns="copy").rename(columns={"error": "weight"})
    cases = read(table, first_answers(said(table)))
    assert {case.function for case in cases} == {"a.dat", "b.dat"}
    assert [len(case.lengths) for case in cases] == [5] * 8


def reader(outcomes):
    def read_again(choices):
        raise outcomes[choices.layout]

    return read_again


QUESTION = Refusal("What?", [offer("it is long", layout="long"), offer("not", layout="run-rows")])


def test_an_answer_that_leads_nowhere_is_not_offered():
    later = Refusal("Name it with --column value=NAME.")
    outcomes = {"long": later, "run-rows": InputError("line 4 is short.")}
    message = foresight.extended(QUESTION, Choices(), reader(outcomes))
    assert "--layout long" in message
    assert "After that: Name it" in message
    assert "run-rows" not in message


def test_the_likeliest_answer_stays_with_the_fault_that_it_meets():
    outcomes = {"long": InputError("line 4 is short."), "run-rows": Refusal("Give --budget.")}
    message = foresight.extended(QUESTION, Choices(), reader(outcomes))
    assert "--layout long, but first mend line 4" in message


def test_no_try_begins_once_the_time_is_up(monkeypatch):
    monkeypatch.setattr(foresight.time, "process_time", itertools.count(step=100).__next__)
    message = foresight.extended(QUESTION, Choices(), reader({}))
    assert message.startswith(str(QUESTION))


def test_a_choice_of_measure_is_not_ignored_in_silence():
    table = crossed(method=["DE"], run=range(3))
    assert "has no effect" in said(table, select={"measure": ["Mean"]})


def test_the_direction_is_not_asked_of_curves_that_fall():
    table = crossed(variant=["a", "b"], run=range(3), evaluations=range(1, 9))
    table["value"] = table.pop("error") + 100 / table["evaluations"]
    message = said(table)
    assert "--column method=variant" in message
    assert "--maximize" not in message


def test_rows_with_names_of_their_own_are_no_runs():
    table = crossed(setup=["plain", "greedy", "tuned", "mixed"])
    assert first_answers(said(table, layout="long")) == {"method": "setup"}


def test_rising_sizes_are_no_runs():
    table = crossed(method=["DE"], cities=[10, 20, 50, 100, 200])
    assert "--column problem=cities" in said(table)


def test_a_count_in_an_unknown_word_is_offered_as_the_time():
    table = crossed(method=["DE", "GA"], vaihe=range(1, 21))
    table["error"] = 1 / table["vaihe"]
    assert first_answers(said(table)) == {"iteration": "vaihe"}


def test_restarts_with_equal_values_are_not_one_run():
    table = crossed(Restart=range(3), generation=range(6)).assign(error=0.5)
    assert first_answers(said(table)) == {"run": "Restart"}


def test_a_population_for_each_generation_can_be_one_run():
    table = crossed(generation=range(6), member=range(10)).drop(columns="member")
    (case,) = read(table, first_answers(said(table)), maximize=False)
    assert case.lengths.tolist() == [5]
    assert case.improvements["value"][-1] == table["error"].min()


def test_separate_budgets_are_not_joined_into_curves_in_silence():
    table = crossed(method=["DE"], run=range(5), iterations=[100, 500, 1000])
    assert "'iterations', so it may be a setting" in said(table, maximize=False)
    table["error"] = table.groupby("run")["error"].cummin()
    assert not said(table)


def test_tuned_parameters_are_not_pooled_in_silence():
    table = crossed(method=["GA"], run=range(20))
    table["mutation_rate"] = np.random.default_rng(1).random(20)
    assert "--column ignore=mutation_rate" in said(table)
    assert not said(table, {"ignore": "mutation_rate"})


def test_joined_numbers_keep_their_headers():
    table = crossed(size=[20], rate=[0.5], run=range(3))
    assert read(table, {"method": "size+rate"})[0].method == "size=20 rate=0.5"


def test_dashes_are_missing_and_a_percentage_is_a_number():
    table = pd.DataFrame({"method": ["a", "b", "c"], "run": 1, "error": ["12.5%", "—", "3 %"]})
    values = [case.improvements["value"].tolist() for case in read(table)]
    assert values == [[12.5], [], [3.0]]


@pytest.mark.parametrize("sizes", [(3, 3), (2, 4), (1, 2, 3)])
def test_the_chance_of_stretches_is_that_of_counting_the_orders(sizes):
    level = np.repeat(range(len(sizes)), sizes)
    orders = np.array(list(itertools.permutations(level)))
    together = np.count_nonzero(np.diff(orders), axis=1) == len(sizes) - 1
    case = np.zeros(len(level), int)
    assert groups._chance_of_stretches(level, case) == pytest.approx(together.mean())


OUTCOMES = {
    "a count": lambda rng, size: rng.poisson(6, size),
    "a measurement": lambda rng, size: rng.normal(size=size),
    "a rounded one": lambda rng, size: rng.lognormal(size=size).round(2),
    "a rare event": lambda rng, size: rng.binomial(1, 0.1, size),
}


@pytest.mark.parametrize("kind", OUTCOMES)
def test_outcomes_are_seldom_doubted(kind):
    doubted = 0
    for seed in range(40):
        table = crossed(seed, method=["DE", "GA"], problem=["u", "v"], run=range(10))
        table["extra"] = OUTCOMES[kind](np.random.default_rng(seed + 100), len(table))
        doubted += bool(said(table))
    assert doubted <= 6  # at a rate of 5%, more has a chance of 0.003


@pytest.mark.parametrize("levels", [(0, 0.2), (1, 2, 3), (50, 100, 200, 400)])
@pytest.mark.parametrize("shuffled", [False, True])
def test_settings_with_lost_runs_are_never_pooled_in_silence(levels, shuffled):
    for seed in range(15):
        table = crossed(seed, method=["DE", "GA"], problem=["u", "v"], extra=levels, copy=range(6))
        table = table.drop(columns="copy").sample(frac=0.9, random_state=seed)
        assert "extra" in said(table if shuffled else table.sort_index())
