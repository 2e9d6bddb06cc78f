"""The sentences of a report: which it has, and their wording.

The Python files choose what to say and gather the facts. The words are templates in the TOML
files, which ``wording.py`` fills in. Nothing is estimated here: that belongs in ``analysis``.

Begin with ``focus.py``, which decides what a study is about, and then ``findings.py``, which puts
the findings in order. A finding is a function that takes a ``Focus`` and yields sentences;
``hits.py`` has short examples.
"""
