"""What a program calls. The public names are all reached as ``emstudy.NAME``.

A function here checks its arguments and joins the other folders' work. Begin at ``running.py``,
which runs a study, and go on to ``results.py``, which holds what it returns.
"""
