"""The optimisers that a study can run, behind one interface.

Begin at ``base.py``, which defines it. ``compiled.py`` offers the engine's methods through it,
``step/`` those given as one iteration in Python, and ``rivals/`` other people's optimisers. The
other files find methods by name, and hold other people's code to a study's rules.
"""
