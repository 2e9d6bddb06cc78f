"""Waits that are set in the environment."""

import math

import pytest

from emstudy.errors import InputError
from emstudy.methods.waiting import wait_from_environment


@pytest.mark.parametrize(("text", "seconds"), [("0", 0), (" 2.5", 2.5), ("inf", math.inf)])
def test_a_wait_is_read(monkeypatch, text, seconds):
    monkeypatch.setenv("SOME_WAIT", text)
    assert wait_from_environment("SOME_WAIT") == seconds


@pytest.mark.parametrize("text", ["", "soon", "nan", "-1", "1,5"])
def test_what_is_no_wait_is_refused(monkeypatch, text):
    monkeypatch.setenv("SOME_WAIT", text)
    with pytest.raises(InputError, match="SOME_WAIT must be a number of seconds"):
        wait_from_environment("SOME_WAIT")
