"""Made-up results of many methods on many problems."""

import numpy as np
import pandas as pd

import emstudy


def final_values(methods, problems, runs, step=0.3):
    """Give values by method, problem and run. Each method is `step` decades worse than the last."""
    rng = np.random.default_rng(25)
    decades = rng.uniform(-4, 2, (1, problems, 1)) + rng.normal(0, 0.3, (methods, problems, runs))
    return 10 ** (decades + step * np.arange(methods)[:, None, None])


def analysed(values, **options):
    """Analyse runs that end at these values after 1,000 evaluations, and begin far worse."""
    worse = -1 if options.get("maximize") else 1
    rows = []
    for (method, problem, run), value in np.ndenumerate(values):
        names = f"m{method}", f"p{problem}", run
        rows.append((*names, 1, value + worse * (10 * abs(value) + 50)))
        rows.append((*names, 1000, value))
    frame = pd.DataFrame(rows, columns=["method", "problem", "run", "evaluations", "value"])
    return emstudy.analyze(frame, **options)
