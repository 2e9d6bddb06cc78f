"""How long to wait for something that gives no sign of life."""

import math
import os

from emstudy.errors import InputError
from emstudy.values import decimal


def wait_from_environment(variable: str) -> float:
    """Read the seconds to wait from an environment variable: 60 if unset, "inf" for no limit."""
    try:
        seconds = float(decimal(os.environ.get(variable, "60")))
    except ValueError:
        seconds = math.nan
    if math.isnan(seconds) or seconds < 0:
        raise InputError(f"{variable} must be a number of seconds.")
    return seconds
