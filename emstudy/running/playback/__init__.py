"""The runs and maps that a report's page plays. Begin at ``recordings.py``."""
