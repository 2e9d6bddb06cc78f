"""From stored results to estimates and tidy tables.

Begin at ``tables.py``, whose ``Analysis`` gathers every number and table of a study. A number is
a ``Quantity`` (``quantity.py``). Those of one case at one ε are made in ``named/`` and collected
by ``outcome.py``. Nothing here makes a run or words a report, and statistics that know nothing
of studies belong in ``emstudy.stats``.
"""
