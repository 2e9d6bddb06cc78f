"""Results on disk: what their files hold, and how a folder of them is replaced safely.

Begin at ``store.py``, which reads them. ``writing.py`` writes them, ``manifest.py`` describes
manifest.json, and ``folder.py`` keeps old results whole until the new ones are.
"""
