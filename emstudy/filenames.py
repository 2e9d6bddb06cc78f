"""Files of a results folder that several layers know. The first two mark a folder as results."""

MANIFEST = "manifest.json"
RUNS = "runs.parquet"
STYLE = "style.mplstyle"
