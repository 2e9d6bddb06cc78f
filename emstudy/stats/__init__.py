"""General statistics: intervals, rank tests and survival. Nothing here is of optimisation.

Begin with ``intervals``, which defines ``Estimate`` and the confidence level. ``gaffke`` has limits
on means, ``survival`` treats hitting times, and ``rank_tests`` compares best values, with the help
of ``permutation`` and ``ties``.
"""
