"""The paper's claims as code: its bounds, and the one-step probability that they are about.

Begin with ``bounds``, for what the paper claims, and ``transition``, which measures the same
probability. Both rest on ``geometry``. ``rare`` estimates chances too small to count, and
``hard_starts`` looks for the worst start. ``progress`` and ``curves`` give convergence curves.
"""
