"""The figures: which a report has, and how each is drawn.

Begin with ``choice/``, which picks a report's figures. Each panel is one call of a function in a
``*_plots.py`` module; users call these too. ``sheets.py`` groups panels into a figure,
``layout.py`` places them, and ``render.py`` turns a figure into files.

The plots share ``subjects.py`` (which cases the arguments name), ``looks.py`` (each method's colour
and marker) and ``style.py`` (axes, ticks and legends). Those of sweeps also share
``sweep_cases.py`` and ``sweep_axes.py``.
"""
