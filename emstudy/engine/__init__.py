"""The paper's equations across many runs at once: arrays in, arrays out.

``emstudy.em`` has the same equations in plain NumPy, and is the easier way in. Here, begin with
``search``, the main loop, and ``step``, one iteration, which calls ``forces`` and ``moves``.
``batch`` holds the state of the runs, and ``records`` what is written down about them.

Equation and algorithm numbers throughout the package refer to Ş. İ. Birbil, S.-C. Fang and
R.-L. Sheu, "On the Convergence of a Population-Based Global Optimization Algorithm",
Journal of Global Optimization 30, 301-318 (2004).
"""
