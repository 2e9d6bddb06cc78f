"""Reproducible convergence studies of the electromagnetism-like optimiser (EM).

Names are imported when first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

__all__ = [
    "DamagedError",
    "EmstudyError",
    "InputError",
    "ObjectiveError",
    "Problem",
    "Quantity",
    "Results",
    "RunError",
    "Study",
    "Trajectory",
    "Transition",
    "analyze",
    "batch",
    "em",
    "export_ioh",
    "get_problem",
    "load_results",
    "load_study",
    "minimize",
    "plot_bound",
    "plot_convergence",
    "plot_ert",
    "plot_failures",
    "plot_hazard",
    "plot_heatmap",
    "plot_hitting",
    "plot_mean_ranks",
    "plot_overview",
    "plot_rank",
    "plot_rate",
    "plot_rhos",
    "plot_runtime",
    "plot_start",
    "plot_sweep",
    "plot_trajectory",
    "run_study",
    "transition_probability",
    "verify",
    "write_report",
]

# The module that holds each public name.
_HOMES = {
    "EmstudyError": "errors",
    "InputError": "errors",
    "RunError": "errors",
    "ObjectiveError": "errors",
    "DamagedError": "errors",
    "get_problem": "problems.catalogue",
    "Problem": "problems.problem",
    "Transition": "theory.transition",
    "Study": "study.keys",
    "load_study": "study.keys",
    "Trajectory": "running.replay",
    "Quantity": "analysis.quantity",
    "plot_hitting": "report.figures.curve_plots",
    "plot_bound": "report.figures.bound_plots",
    "plot_rank": "report.figures.curve_plots",
    "plot_runtime": "report.figures.curve_plots",
    "plot_hazard": "report.figures.hazard_plots",
    "plot_convergence": "report.figures.budget_plots",
    "plot_mean_ranks": "report.figures.budget_plots",
    "plot_overview": "report.figures.suite_plots",
    "plot_rhos": "report.figures.dot_plots",
    "plot_failures": "report.figures.dot_plots",
    "plot_ert": "report.figures.dot_plots",
    "plot_sweep": "report.figures.sweep_plots",
    "plot_rate": "report.figures.sweep_plots",
    "plot_heatmap": "report.figures.heatmap_plots",
    "plot_start": "report.figures.population_plots",
    "plot_trajectory": "report.figures.population_plots",
    "Results": "api.results",
    "load_results": "api.results",
    "run_study": "api.running",
    "write_report": "api.running",
    "analyze": "api.analyzing",
    "verify": "api.checking",
    "export_ioh": "api.exporting",
    "minimize": "api.optimizing",
    "transition_probability": "api.probing",
}
_PUBLIC_MODULES = ["batch", "em"]

if TYPE_CHECKING:
    # Editors and type checkers read these. They must not see __getattr__, or they would accept
    # any name.
    from emstudy import batch, em
    from emstudy.analysis.quantity import Quantity
    from emstudy.api.analyzing import analyze
    from emstudy.api.checking import verify
    from emstudy.api.exporting import export_ioh
    from emstudy.api.optimizing import minimize
    from emstudy.api.probing import transition_probability
    from emstudy.api.results import Results, load_results
    from emstudy.api.running import run_study, write_report
    from emstudy.errors import DamagedError, EmstudyError, InputError, ObjectiveError, RunError
    from emstudy.problems.catalogue import get_problem
    from emstudy.problems.problem import Problem
    from emstudy.report.figures.bound_plots import plot_bound
    from emstudy.report.figures.budget_plots import plot_convergence, plot_mean_ranks
    from emstudy.report.figures.curve_plots import plot_hitting, plot_rank, plot_runtime
    from emstudy.report.figures.dot_plots import plot_ert, plot_failures, plot_rhos
    from emstudy.report.figures.hazard_plots import plot_hazard
    from emstudy.report.figures.heatmap_plots import plot_heatmap
    from emstudy.report.figures.population_plots import plot_start, plot_trajectory
    from emstudy.report.figures.suite_plots import plot_overview
    from emstudy.report.figures.sweep_plots import plot_rate, plot_sweep
    from emstudy.running.replay import Trajectory
    from emstudy.study.keys import Study, load_study
    from emstudy.theory.transition import Transition
else:

    def __getattr__(name: str) -> Any:
        if name in _PUBLIC_MODULES:
            return importlib.import_module(f"emstudy.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'emstudy' has no attribute {name!r}")
        if _HOMES[name] != "errors":  # a program must be able to catch this very error
            importlib.import_module("emstudy.installation").check_numpy()
        return getattr(importlib.import_module(f"emstudy.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
