"""The command line: options in, calls to ``api``, and text out. Begin at ``commands.py``."""
