"""A batch's draws against NumPy's own generator of each run."""

import numpy as np
import pytest

from emstudy.methods.step.streams import _PARAMETERS, Streams
from emstudy.simd.streams import bit_generator

RUNS = range(3, 8)
LOW = np.array([-3.0, 0.5])


def pair():
    return Streams(7, RUNS), [np.random.Generator(bit_generator(7, run)) for run in RUNS]


# Odd numbers of integers leave half a word over, and 2^31 + 1 choices reject every other one.
DRAWS = [
    ("integers", (10,), {}, (3,)),
    ("random", (), {}, (4, 2)),
    ("integers", (-5, 2**31 - 4), {}, (9,)),
    ("uniform", (LOW, 7.25), {}, (3, 2)),
    ("normal", (LOW, 0.1), {}, (3, 2)),
    ("integers", (1,), {}, (2,)),
    ("integers", (6,), {}, ()),
    ("integers", (2**32,), {}, (3,)),
    ("integers", (0, 5), {"endpoint": True, "dtype": np.int8}, (3,)),
    ("random", (), {"dtype": np.float32}, (3,)),
    ("choice", (6,), {"replace": False}, (3,)),
    ("choice", ([4, 5, 6],), {"p": [0.1, 0.2, 0.7]}, ()),
    ("standard_cauchy", (), {}, (2,)),
    ("multivariate_normal", (LOW, np.eye(2)), {}, (3,)),
    ("uniform", (), {}, ()),
    ("integers", (7,), {}, (5,)),
]


def test_each_run_gets_what_its_own_generator_gives_in_any_order_of_draws():
    streams, generators = pair()
    for name, values, options, size in DRAWS * 2:
        ours = getattr(streams, name)(*values, size=(len(RUNS), *size), **options)
        theirs = [getattr(rng, name)(*values, size=size or None, **options) for rng in generators]
        assert np.array_equal(ours, theirs), name
        assert ours.dtype == np.array(theirs).dtype


@pytest.mark.parametrize("runs", [1, 8, 19])
def test_whole_and_partial_blocks_of_runs_draw_any_number_of_fractions(runs):
    streams = Streams(7, range(runs))
    generators = [np.random.Generator(bit_generator(7, run)) for run in range(runs)]
    for count in (0, 1, 7, 8, 13, 128, 131, 300):
        expected = [rng.random(count) for rng in generators]
        assert np.array_equal(streams.random((runs, count)), expected)
        expected = [rng.integers(9) for rng in generators]  # leaves half a word over
        assert np.array_equal(streams.integers(9, size=runs), expected)


def test_a_parameter_may_have_a_run_axis():
    streams, generators = pair()
    centres = np.arange(30.0).reshape(5, 3, 2)
    for name, other in [("normal", LOW**2), ("uniform", 40)]:
        theirs = [getattr(rng, name)(c, other) for rng, c in zip(generators, centres, strict=True)]
        assert np.array_equal(getattr(streams, name)(centres, other), theirs)
    chances = np.eye(5)
    assert streams.choice(5, size=5, p=chances).tolist() == [0, 1, 2, 3, 4]


def test_orders_stay_within_a_run():
    streams, generators = pair()
    x = np.arange(60).reshape(5, 4, 3)
    assert np.array_equal(streams.permutation(6), [rng.permutation(6) for rng in generators])
    for name, ours, theirs in [("permutation", 1, 0), ("permuted", -1, 1)]:
        parts = zip(generators, x, strict=True)
        expected = [getattr(rng, name)(part, axis=theirs) for rng, part in parts]
        assert np.array_equal(getattr(streams, name)(x, axis=ours), expected)
    with pytest.raises(ValueError, match="would mix the runs"):
        streams.permuted(x, axis=0)


def test_the_runs_that_are_kept_go_on_with_their_streams():
    streams, generators = pair()
    streams.integers(9, size=5)
    streams.keep_runs(np.array([1, 4]))
    expected = [generators[row].integers(9, size=3)[1:] for row in (1, 4)]
    assert np.array_equal(streams.integers(9, size=(2, 2)), expected)


def test_every_method_of_a_generator_that_draws_is_there():
    names = {name for name in dir(np.random.Generator) if not name.startswith("_")}
    missing = {name for name in names - _PARAMETERS.keys() if not hasattr(Streams, name)}
    assert missing == {"bit_generator", "bytes", "spawn"}


@pytest.mark.parametrize("size", [None, 3, (3, 5)])
@pytest.mark.parametrize("name", ["random", "uniform", "normal"])
def test_a_draw_with_no_run_axis_is_refused(name, size):
    with pytest.raises(ValueError, match="the first axis of every draw is the run"):
        getattr(pair()[0], name)(size=size)
