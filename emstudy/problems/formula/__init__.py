"""A user's formula, from its text to a table of steps that one fixed kernel follows.

Begin with ``expression``, which ties the stages together. ``parser`` makes a ``tree``, ``scope``
checks its names and lengths, ``instructions`` lists its steps, and ``machine`` runs them.
``layout`` and ``notations`` write the formula for a report.
"""

from emstudy.problems.formula.expression import Expression

__all__ = ["Expression"]
