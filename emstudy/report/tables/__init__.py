"""The tables of a report. Each leaves out the rows and columns that do not apply.

A function here takes a ``Focus`` and arranges numbers that ``analysis`` has computed. Captions and
headings are in ``text/tables.toml``, and ``formats`` writes the files.

Begin with ``layout.py``, which makes a table of rows, and then ``hits.py``, which uses it.
"""
