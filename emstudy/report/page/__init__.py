"""report.html: the report as one file, to explore in a browser.

Begin with ``assemble.py``. ``curves.py`` prepares the data that the code in ``scripts/`` draws,
and ``citing.py`` gives each number on the page the key by which it is cited.
"""
