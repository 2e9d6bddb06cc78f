"""From a study file to a checked ``Study``, and on to its cases. No run is made here.

Begin with ``keys``, which has every key of a study file and its valid values. ``studyfile`` reads
the TOML. ``expand`` turns a study into cases, with the help of ``variants`` (sweeps and labels) and
``problem_entries``. ``case`` defines a case: one problem with one method.
"""
