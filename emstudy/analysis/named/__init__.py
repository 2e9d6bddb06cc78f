"""The numbers of one case and one epsilon, each with the name that it has in keys.

Begin at ``effort.py``. Each function takes a ``Sample`` and yields pairs of a name and a
``Quantity``. To report a new number, yield it from one of them, or list a new function in
``Outcome.values``. ``forms.py`` turns an estimate into a ``Quantity``.
"""
