"""Problems: the catalogue, the BBOB and CEC 2022 suites, and a user's own objective or formula.

Begin with ``problem``, which defines ``Problem``. A built-in problem is a kernel in ``functions``
and an entry in ``catalogue``, with a proved bound in ``growth`` unless it has a curvature.
``objectives`` wraps each kind of function for the engine, and ``formula`` reads one given as text.
"""
