"""From a study file to cases, to chunks of runs on workers, to stored results."""
