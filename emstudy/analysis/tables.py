"""The analysis of a whole study: its outcomes, its citable numbers and its tidy tables."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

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


def _bounds(quantity: Quantity | None) -> tuple[float | None, ...]:
    """Give estimate, low and high. A limit alone goes in its own column."""
    if quantity is None:
        return None, None, None
    if quantity.relation == "≤":
        return 0.0 if quantity.low is None else None, *quantity.limits
    if quantity.relation and quantity.limits[1] == math.inf:
        return None, quantity.limits[0], None
    return quantity.value, quantity.low, quantity.high


def _citable(reached: budget.Reached) -> dict[str, Quantity]:
    """Give a case's best values under names that claim no count of evaluations that is unknown."""
    values = reached.values
    if reached.info.unit == "summary":
        return {name: values[name] for name in ["best-value"] if name in values}
    if reached.info.unit not in ("checkpoint", "final"):
        return values
    ending = f"-at-{reached.budget}"
    named = {}
    for name, quantity in values.items():
        if name.endswith(ending) or name == "best-value":
            named[name.removesuffix(ending)] = quantity
    return named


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
        return [Share(each, e) for each in self.reached for e in each.info.final_epsilon]

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """One for each case and epsilon."""
        levels = range(len(self.keys.epsilon))
        return [Outcome(self, c, level, self.distinct[c]) for c in self.infos for level in levels]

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
        limits = [f"{name}_{end}" for name in estimates for end in ("low", "high")]
        table = pd.concat([each.frame() for each in self.reached], ignore_index=True)
        if self.unit in ("final", "summary"):
            table["evaluations"] = math.nan
        return table[["case", "evaluations", *estimates, *limits, "sd"]]

    @cached_property
    def best_points(self) -> pd.DataFrame:
        """Each case's best value, with its run and its point. Logs give no point."""
        bests = [(info, info.lowest_value) for info in self.infos.values()]
        rows = [(i.case, i.sign * b.value + 0.0, b.run_name or b.run, b.point) for i, b in bests]
        return pd.DataFrame(rows, columns=["case", "value", "run", "point"])

    def select(
        self, problem: str | None = None, method: str | None = None, epsilon: float | None = None
    ) -> list[Outcome]:
        """Give the outcomes with these labels and this epsilon."""
        if not (found := self.outcomes):
            raise InputError("these results have no ε, and so no hits. See `budgets`.")
        for name, wanted in (("problem", problem), ("method", method), ("epsilon", epsilon)):
            choices = dict.fromkeys(str(getattr(outcome, name)) for outcome in found)
            found = [outcome for outcome in found if wanted in (None, getattr(outcome, name))]
            if not found:
                raise InputError(unknown(name, wanted, choices))
        return found

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per case and epsilon."""
        rows = []
        for outcome in self.outcomes:
            row: dict[str, Any] = {key: getattr(outcome.info, key) or None for key in _SETTINGS}
            row["epsilon"], values = outcome.epsilon, outcome.values
            row |= {name: values[name].value if name in values else None for name in _PLAIN.split()}
            for name in _WITH_INTERVAL.split():
                row |= zip(
                    (name, f"{name}_low", f"{name}_high"), _bounds(values.get(name)), strict=True
                )
            rows.append({key.replace("-", "_"): value for key, value in row.items()})
        table = pd.DataFrame(rows)
        if not rows:
            return self._summary_of_values()
        return table.astype(
            {name: float for name in table.columns[4:] if table[name].dtype == object}
        )

    def _summary_of_values(self) -> pd.DataFrame:
        """With no epsilon: a row per case, with its values at the budget."""
        heads = [
            {key: getattr(each.info, key) or None for key in _SETTINGS}
            | {"runs": each.runs, "evaluations": each.budget}
            for each in self.reached
        ]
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
        for outcome in (outcome for outcome in self.outcomes if outcome.iterates):
            times = outcome.iterations
            k = times.grid()
            hits = times.hits_by(k)
            limits = binomial_low(hits, times.runs), binomial_high(hits, times.runs), *times.band(k)
            values = outcome.case, outcome.epsilon, k, hits / times.runs, *limits
            parts.append(pd.DataFrame(dict(zip(columns, values, strict=True))))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """A row per problem, epsilon and pair of methods."""
        columns = "problem epsilon first second wins losses ratio low high p adjusted_p faster"
        columns += " ert_ratio ert_ratio_low ert_ratio_high"
        rows = [
            (
                *(c.first.problem, c.first.epsilon, c.first.method, c.second.method),
                *(c.result.wins, c.result.losses, *c.result.ratio, c.result.p_value, c.adjusted_p),
                c.faster and c.faster.method,
                *_bounds(c.values.get("ert-ratio")),
            )
            for c in self.contrasts
        ]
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
        infos = self.infos.values()
        problems, methods = slugs(i.problem for i in infos), slugs(i.method for i in infos)
        families = slugs(info.problem_family for info in infos)

        def case(each: Sample, problem: str | None = None) -> str:
            head = dict.fromkeys([self.name, problem or problems[each.problem]])
            return "/".join([*head, methods[each.method]])

        def level(each: Sample, problem: str | None = None) -> str:
            return f"{case(each, problem)}/{exact(each.epsilon)}"

        parts = [(self.name, {"runs": Quantity.count(self.keys.runs)})]
        parts += [(level(each), each.values) for each in self.outcomes]
        parts += [
            (f"{level(c.first)}/vs-{methods[c.second.method]}", c.values) for c in self.contrasts
        ]
        parts += [
            (f"{self.name}/pooled-n{n}/{methods[m]}", {"solved": q})
            for (n, m), q in self.solved.items()
        ]
        parts += [(f"{case(s.sample)}/{exact(s.epsilon)}", s.values) for s in self.shares]
        parts += [(case(each), _citable(each)) for each in self.reached]
        parts += [(f"{case(d.first)}/vs-{methods[d.second.method]}", d.values) for d in self.duels]
        places: dict[str, Callable[[Sample], str]] = {
            "epsilon-exponent": case,
            "fall-per-dimension": lambda each: level(each, families[each.info.problem_family]),
            "centre-advantage": level,
        }
        for name, series in self.laws.items():
            parts += [(places[name](group[0]), {name: found}) for group, found in series]
        if ranking := self.ranking:
            head, names = f"{self.name}/ranks", [methods[method] for method in ranking.methods]
            parts.append((head, {"friedman-p": ranking.p_value}))
            parts += [
                (f"{head}/{n}", {"mean-rank": q})
                for n, q in zip(names, ranking.mean_ranks, strict=True)
            ]
            parts += [
                (f"{head}/{names[a]}/vs-{names[b]}", {"p": p})
                for (a, b), p in ranking.pair_p.items()
            ]
        for method, standing in self.standings.items():
            for (epsilon, name), count in standing.values.items():
                at = "" if epsilon is None else f"/{exact(epsilon)}"
                parts.append((f"{self.name}/suite/{methods[method]}{at}", {name: count}))
        return Numbers((f"{head}/{name}", q) for head, named in parts for name, q in named.items())

    @cached_property
    def solved(self) -> dict[tuple[int, str], Quantity]:
        """The end of each pooled runtime distribution, by dimension and method."""
        ends = self.runtime_distribution.drop_duplicates(["dimension", "method"], keep="last")
        return {(n, method): Quantity(*share) for n, method, _, *share in ends.to_numpy().tolist()}
