"""Other people's optimisers under a study's rules. Begin at ``optimizer.py``."""
