"""Methods that are given as one iteration in Python. Begin at ``optimizer.py``."""
