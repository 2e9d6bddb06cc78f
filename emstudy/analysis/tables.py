"""The analysis of a whole study: its outcomes, its citable numbers and its tidy tables."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from emstudy.analysis import budget, pooled, scaling, suite
from emstudy.analysis.comparison import Comparison, comparisons
from emstudy.analysis.keys import Numbers, slug, slugs
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, exact
from emstudy.analysis.sample import Sample, distinct_runs
from emstudy.analysis.shares import Share
from emstudy.arrays import Array
from emstudy.errors import InputError, unknown
from emstudy.stats.intervals import binomial_high, binomial_low
from emstudy.storage.store import Stored
from emstudy.study.case import Unit

_SETTINGS = ("case", "problem", "method", "algorithm", "dimension", "population", "nu", "sigma")
_PLAIN = """runs hits iterations initial-hits censored log10-rho-paper looseness rho-supported
    rho-contradicted fit-p rank-deficient affine-rank-deficient flatness affine-flatness
    nonfinite rho-delayed delay restart-at best-lost left-box"""
_WITH_INTERVAL = """success median-time rho-fit mean-failures mean-failures-model rho-state-min
    ert mean-best rho-tail stalled restart-ert hit-median-evaluations gain"""

_Groups = Iterator[tuple[str, dict[str, Quantity]]]  # the start of some keys, and their numbers


def _settings(sample: Sample) -> dict[str, Any]:
    """Begin a row of the summary. A setting that the case lacks is empty."""
    return {key: getattr(sample.info, key) or None for key in _SETTINGS}


def _bounds(quantity: Quantity | None) -> tuple[float | None, ...]:
    """Give estimate, low and high. A limit alone goes in its own column."""
    if quantity is None:
        return None, None, None
    if quantity.relation == "≤":
        estimate = 0.0 if quantity.low is None else None
        return estimate, *quantity.limits
    if quantity.relation and quantity.limits[1] == math.inf:
        return None, quantity.limits[0], None
    return quantity.value, quantity.low, quantity.high


def _citable(reached: budget.Reached) -> dict[str, Quantity]:
    """Give a case's best values under names that claim no count of evaluations that is unknown."""
    values = reached.values
    if reached.info.unit == "summary":
        if "best-value" in values:
            return {"best-value": values["best-value"]}
        return {}
    if reached.info.unit not in ("checkpoint", "final"):
        return values
    ending = f"-at-{reached.budget}"
    named = {}
    for name, quantity in values.items():
        if name.endswith(ending) or name == "best-value":
            named[name.removesuffix(ending)] = quantity
    return named


class _Keys:
    """Makes the starts of a study's keys, from its labels."""

    def __init__(self, name: str, stored: Stored) -> None:
        infos = stored.infos.values()
        self.name = name
        self.problems = slugs(info.problem for info in infos)
        self.methods = slugs(info.method for info in infos)
        self.families = slugs(info.problem_family for info in infos)

    def case(self, sample: Sample, problem: str | None = None) -> str:
        """Give study/problem/method, without the problem where it has the study's name."""
        problem = problem or self.problems[sample.problem]
        method = self.methods[sample.method]
        if problem == self.name:
            return f"{self.name}/{method}"
        return f"{self.name}/{problem}/{method}"

    def level(self, sample: Sample, problem: str | None = None) -> str:
        """Give study/problem/method/epsilon."""
        return f"{self.case(sample, problem)}/{exact(sample.epsilon)}"

    def law(self, name: str, first: Sample) -> str:
        """Place a number that spans several outcomes, by the first of them."""
        if name == "epsilon-exponent":
            return self.case(first)
        if name == "fall-per-dimension":
            return self.level(first, self.families[first.info.problem_family])
        return self.level(first)


class Analysis(Stored):
    """Stored results with all that follows from them. A cell that does not apply is empty."""

    @cached_property
    def distinct(self) -> dict[str, Array | None]:
        """For each case whose runs are copies of one another, one run of each kind."""
        return {case: distinct_runs(self, case) for case in self.infos}

    @cached_property
    def unit(self) -> Unit:
        """What counts the time, in all cases alike."""
        return next(iter(self.infos.values())).unit

    @cached_property
    def shares(self) -> list[Share]:
        """One for each case and epsilon, where a source gives no hitting times."""
        shares = []
        for case in self.reached:
            for epsilon in case.info.final_epsilon:
                shares.append(Share(case, epsilon))
        return shares

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """One for each case and epsilon."""
        outcomes = []
        for case in self.infos:
            for level in range(len(self.keys.epsilon)):
                outcomes.append(Outcome(self, case, level, self.distinct[case]))
        return outcomes

    @cached_property
    def contrasts(self) -> list[Comparison]:
        """The paired comparisons."""
        return comparisons(self.outcomes)

    @cached_property
    def reached(self) -> list[budget.Reached]:
        """The best values of each case."""
        return budget.reached(self, self.distinct)

    @cached_property
    def duels(self) -> list[budget.Duel]:
        """The comparisons of best values. One value for all of a case's runs allows none."""
        if self.unit == "summary":
            return []
        return budget.duels(self.reached)

    @cached_property
    def ranking(self) -> budget.Ranking | None:
        """The methods across problems, where there are several of both."""
        return budget.ranking(self.reached)

    @cached_property
    def standings(self) -> dict[str, suite.Standing]:
        """What each method solves and wins, where the problems are many."""
        return suite.standings(self, self.reached, self.outcomes)

    @cached_property
    def laws(self) -> dict[str, list[scaling.Series]]:
        """The numbers that span several outcomes, by name."""
        return {
            "epsilon-exponent": list(scaling.epsilon_exponents(self.outcomes)),
            "fall-per-dimension": list(scaling.falls_with_dimension(self.outcomes)),
            "centre-advantage": list(scaling.centre_advantages(self.outcomes)),
        }

    @cached_property
    def budgets(self) -> pd.DataFrame:
        """The best value's quartiles and mean against evaluations, with 95% intervals."""
        estimates = ["q25", "median", "q75", "mean"]
        limits = []
        for name in estimates:
            limits += [f"{name}_low", f"{name}_high"]
        cases = []
        curves = []
        for each in self.reached:
            cases += [each.case] * len(each.curve)
            curves.append(each.curve_columns())
        table = pd.DataFrame({"case": cases})
        for name in ["evaluations", *estimates, *limits, "sd"]:
            table[name] = np.concatenate([curve[name] for curve in curves])
        if self.unit in ("final", "summary"):
            table["evaluations"] = math.nan
        return table

    @cached_property
    def best_points(self) -> pd.DataFrame:
        """Each case's best value, with its run and its point. Logs give no point."""
        rows = []
        for info in self.infos.values():
            best = info.lowest_value
            value = info.sign * best.value + 0.0  # adding 0.0 turns -0.0 into 0.0
            rows.append((info.case, value, best.run_name or best.run, best.point))
        return pd.DataFrame(rows, columns=["case", "value", "run", "point"])

    def select(
        self, problem: str | None = None, method: str | None = None, epsilon: float | None = None
    ) -> list[Outcome]:
        """Give the outcomes with these labels and this epsilon.

        Parameters
        ----------
        problem, method : str, optional
            Labels, as in `summary`. By default, all.
        epsilon : float, optional
            One of the study's values of ε. By default, all.

        Returns
        -------
        list of Outcome
            One for each case and ε that match. Its ``values`` are its numbers, by name.

        Raises
        ------
        InputError
            If nothing matches, or the results have no ε.
        """
        found = self.outcomes
        if not found:
            raise InputError("these results have no ε, and so no hits. See `budgets`.")
        for name, wanted in (("problem", problem), ("method", method), ("epsilon", epsilon)):
            choices = dict.fromkeys(str(getattr(outcome, name)) for outcome in found)
            found = [outcome for outcome in found if wanted in (None, getattr(outcome, name))]
            if not found:
                raise InputError(unknown(name, wanted, choices))
        return found

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each case and epsilon, with its settings and its main numbers.

        A column is named as the number's key is, with "_" for "-". Columns that end in
        ``_low`` and ``_high`` hold a 95% interval. Results with no epsilon have a row for each
        case, with its best values at the budget.
        """
        rows = []
        for outcome in self.outcomes:
            row = _settings(outcome)
            row["epsilon"] = outcome.epsilon
            values = outcome.values
            for name in _PLAIN.split():
                row[name] = values[name].value if name in values else None
            for name in _WITH_INTERVAL.split():
                columns = name, f"{name}_low", f"{name}_high"
                row.update(zip(columns, _bounds(values.get(name)), strict=True))
            rows.append({key.replace("-", "_"): value for key, value in row.items()})
        if not rows:
            return self._summary_of_values()
        table = pd.DataFrame(rows)
        # After the four columns of labels all are numbers, even one that holds only None.
        types = {}
        for name in table.columns[4:]:
            if table[name].dtype == object:
                types[name] = float
        return table.astype(types)

    def _summary_of_values(self) -> pd.DataFrame:
        """With no epsilon: a row per case, with its values at the budget."""
        heads = []
        for case in self.reached:
            heads.append(_settings(case) | {"runs": case.runs, "evaluations": case.budget})
        table = pd.DataFrame(heads)
        if self.unit in ("final", "summary"):
            table["evaluations"] = math.nan
        table = table.merge(self.budgets, on=["case", "evaluations"])
        if self.unit == "checkpoint":
            table["evaluations"] = math.nan
        if not self.shares:
            return table
        rows = []
        for share in self.shares:
            hits = int(share.values["hits"].value)
            rows.append((share.sample.case, share.epsilon, hits, *_bounds(share.values["success"])))
        columns = ["case", "epsilon", "hits", "success", "success_low", "success_high"]
        return table.merge(pd.DataFrame(rows, columns=columns), on="case")

    @cached_property
    def curves(self) -> pd.DataFrame:
        """P(T <= k) with its exact interval and its simultaneous band, for the EM methods."""
        columns = ["case", "epsilon", "k", "probability", "low", "high", "band_low", "band_high"]
        parts = []
        for outcome in self.outcomes:
            if not outcome.iterates:
                continue
            times = outcome.iterations
            k = times.grid()
            hits = times.hits_by(k)
            low = binomial_low(hits, times.runs)
            high = binomial_high(hits, times.runs)
            values = outcome.case, outcome.epsilon, k, hits / times.runs, low, high, *times.band(k)
            parts.append(pd.DataFrame(dict(zip(columns, values, strict=True))))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """A row for each problem, epsilon and pair of methods.

        ``wins`` and ``losses`` are the ``first`` method's, and the ratios are its cost over the
        ``second``'s. ``adjusted_p`` is ``p`` after Holm's correction. ``faster`` is empty where
        the runs cannot tell.
        """
        columns = "problem epsilon first second wins losses ratio low high p adjusted_p faster"
        columns += " ert_ratio ert_ratio_low ert_ratio_high"
        rows = []
        for contrast in self.contrasts:
            first = contrast.first
            result = contrast.result
            labels = first.problem, first.epsilon, first.method, contrast.second.method
            scores = result.wins, result.losses, *result.ratio
            faster = contrast.faster.method if contrast.faster else None
            verdict = result.p_value, contrast.adjusted_p, faster
            rows.append((*labels, *scores, *verdict, *_bounds(contrast.values.get("ert-ratio"))))
        return pd.DataFrame(rows, columns=columns.split())

    @cached_property
    def runtime_distribution(self) -> pd.DataFrame:
        """The share of (problem, epsilon, run) triples solved, by evaluations over dimension.

        As in COCO, dimensions are not pooled. A curve ends where its first run is censored.
        The interval treats the triples of one run index as one trial, since they are dependent.
        """
        return pooled.runtime_distribution(self.outcomes)

    @cached_property
    def name(self) -> str:
        """The study's name as it stands in keys and file names."""
        return slug(self.keys.name)

    @cached_property
    def numbers(self) -> Numbers:
        """Every reported number, under study/problem/method/epsilon/name.

        The problem is left out where it has the study's own name.
        """
        numbers = Numbers()
        for start, values in self._groups_of_numbers():
            for name, quantity in values.items():
                numbers[f"{start}/{name}"] = quantity
        return numbers

    def _groups_of_numbers(self) -> _Groups:
        """Yield every group of numbers, in the order in which they are written."""
        keys = _Keys(self.name, self)
        yield self.name, {"runs": Quantity.count(self.keys.runs)}
        for outcome in self.outcomes:
            yield keys.level(outcome), outcome.values
        for contrast in self.contrasts:
            other = keys.methods[contrast.second.method]
            yield f"{keys.level(contrast.first)}/vs-{other}", contrast.values
        for (dimension, method), solved in self.solved.items():
            yield f"{self.name}/pooled-n{dimension}/{keys.methods[method]}", {"solved": solved}
        for share in self.shares:
            yield f"{keys.case(share.sample)}/{exact(share.epsilon)}", share.values
        for case in self.reached:
            yield keys.case(case), _citable(case)
        for duel in self.duels:
            yield f"{keys.case(duel.first)}/vs-{keys.methods[duel.second.method]}", duel.values
        for name, series in self.laws.items():
            for group, quantity in series:
                yield keys.law(name, group[0]), {name: quantity}
        yield from self._groups_across_problems(keys)

    def _groups_across_problems(self, keys: _Keys) -> _Groups:
        """Yield the methods' ranks, and their counts on a suite."""
        if self.ranking:
            start = f"{self.name}/ranks"
            names = [keys.methods[method] for method in self.ranking.methods]
            yield start, {"friedman-p": self.ranking.p_value}
            for name, rank in zip(names, self.ranking.mean_ranks, strict=True):
                yield f"{start}/{name}", {"mean-rank": rank}
            for (first, second), p_value in self.ranking.pair_p.items():
                yield f"{start}/{names[first]}/vs-{names[second]}", {"p": p_value}
        for method, standing in self.standings.items():
            for (epsilon, name), count in standing.values.items():
                at = "" if epsilon is None else f"/{exact(epsilon)}"
                yield f"{self.name}/suite/{keys.methods[method]}{at}", {name: count}

    @cached_property
    def solved(self) -> dict[tuple[int, str], Quantity]:
        """The end of each pooled runtime distribution, by dimension and method."""
        ends = self.runtime_distribution.drop_duplicates(["dimension", "method"], keep="last")
        solved = {}
        for dimension, method, _, share, low, high in ends.to_numpy().tolist():
            solved[dimension, method] = Quantity(share, low, high)
        return solved
