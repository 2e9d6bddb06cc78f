"""Probabilities of a hit that are too small to count, by splitting runs.

Begin with ``question``, which says what is wanted, and ``pieces``, which makes one independent
estimate by each of two routes, ``descent`` and ``landings``. ``verdict`` combines the pieces.
``particles``, ``metropolis`` and ``populations`` are the parts from which the routes are built.
"""
