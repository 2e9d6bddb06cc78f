"""From analysed results to sentences, tables, figures, pages and LaTeX.

Begin with ``compose.py``, which gathers the parts made in ``text/``, ``tables/`` and ``figures/``
into the ``Document`` of ``document.py``. ``selection.py`` marks which of them are details.
``build.py`` turns the document into files, with the writers in ``formats/`` and ``page/``.
"""
