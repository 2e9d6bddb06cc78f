"""Whose a file is."""

import json

import numpy as np
import pytest

from emstudy import errors
from emstudy.origins import Origin, origin


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (json.__file__, Origin.STANDARD),
        ("<frozen runpy>", Origin.STANDARD),
        (np.__file__, Origin.INSTALLED),
        ("/usr/lib/python3/dist-packages/yaml/__init__.py", Origin.INSTALLED),
        ("numpy/random/_generator.pyx", Origin.INSTALLED),
        (errors.__file__, Origin.EMSTUDY),
        ("/home/ada/my-packages/model.py", Origin.USER),
        ("<ipython-input-3>", Origin.USER),
    ],
)
def test_origin(file, expected):
    assert origin(file) is expected
