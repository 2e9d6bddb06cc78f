"""The two files that mark a folder as results, which the log readers must know too."""

MANIFEST = "manifest.json"
RUNS = "runs.parquet"
