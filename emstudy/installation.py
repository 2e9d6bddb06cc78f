"""Naming a fault in the installed libraries, before it ends in a traceback inside one of them."""

from functools import cache

from emstudy.errors import InputError


@cache
def check_numpy() -> None:
    """Raise if another package has lowered NumPy to 1.x, which pyarrow cannot work with."""
    import numpy

    if numpy.__version__.startswith("1."):
        raise InputError(
            f"NumPy {numpy.__version__} is installed, and emstudy needs 2.2 or later. Installing "
            "another package, such as mealpy, can lower it. Raise it again: "
            'pip install "numpy>=2.2". To keep it, install that package with --no-deps.'
        )
