import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emstudy import Quantity
from emstudy.analysis.keys import slugs


@pytest.mark.parametrize(
    ("quantity", "text"),
    [
        (Quantity(0.385712, 0.376153, 0.395337), "0.3857 [0.3761, 0.3954]"),
        (Quantity(195.13, 150.2, 260.9, "≥"), "≥ 195 [150, 261]"),
        (Quantity(8e-4, 3.454e-4, 1.5757e-3), "8.0×10⁻⁴ [3.4×10⁻⁴, 1.58×10⁻³]"),
        (Quantity(1000, relation=">", kind="time"), "> 1000"),
        (Quantity(12, 9, math.inf, kind="time"), "12 [9, ∞)"),
        (Quantity.power(-1234.5), "3.16×10⁻¹²³⁵"),
        (Quantity.count(12345), "12,345"),
    ],
)
def test_rounding(quantity, text):
    assert str(quantity) == text


@given(st.lists(st.floats(-1e30, 1e30), min_size=3, max_size=3))
def test_a_printed_interval_holds_the_exact_one(values):
    low, value, high = sorted(values)
    _, printed_low, printed_high = map(float, Quantity(value, low, high).digits)
    assert printed_low <= low + 1e-8 * abs(low)
    assert printed_high >= high - 1e-8 * abs(high)


@given(st.sets(st.text("aA_ ./é=-1π", min_size=1, max_size=4), max_size=12))
def test_labels_get_distinct_and_harmless_keys(labels):
    found = slugs(labels).values()
    assert len(set(found)) == len(labels)
    assert all(key and key.isascii() and "/" not in key and ".." not in key for key in found)
