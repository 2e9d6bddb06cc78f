"""The search for the first population from which a method is least likely to hit.

Begin with ``search``. ``shapes`` draws the populations that it tries, and ``minima`` finds the
local minima about which some of them lie.
"""
