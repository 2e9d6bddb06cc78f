"""General statistics: intervals, rank tests and survival. Nothing here is of optimisation."""
