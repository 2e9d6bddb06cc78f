"""From cases to chunks of runs, to workers or a cluster, to storage.

Begin at ``runner.py``, which takes a study from its checkpoints to its stored results.
``schedule.py`` cuts the work into tasks, and ``recompute.py`` makes stored runs again to check
them. What needs the objective besides the runs is here too (``audit.py``, ``rare.py``,
``hard_starts.py``, ``following.py``, ``playback/``), so that a report needs only what is stored.
"""
