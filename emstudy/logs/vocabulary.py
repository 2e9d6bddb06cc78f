"""What the words in headers and paths usually mean."""

import re
import unicodedata
from collections.abc import Sequence

_STATISTIC = (
    "mean|avg|ave|average|med|median|best|worst|min|max|minimum|maximum|std|stdev|stddev|sd|"
    "standarddeviation|var|variance|sem|iqr|rank|meanrank|avgrank|averagerank|total|sum|pvalue|"
    "media|mediana|promedio|mejor|peor|melhor|pior|suma|soma|moyenne|mittelwert"
)
_STATISTIC_OF = re.compile(rf"({_STATISTIC})(f|fit|fitness|value|error|err|cost|score)?")
# Statistics that no function is named after, as one may be after a sum or a maximum.
_AGGREGATE = re.compile(
    "(mean|avg|average|total|overall)(rank|ranks|ranking)?|rank|media|promedio|suma|soma|moyenne"
)
# Columns that describe a run, or a point in it, and so tell no methods or problems apart.
_INCIDENTAL = re.compile(
    r"(params|userattrs|systemattrs|datetime).*|"
    r"(individual|particle|agent|member|worker|host|node|job|fold)(id|index|name)?|"
    r"index|state|hit|solved|stop|flag|exitflag|improved|accepted|remarks?|notes?|comments?|"
    r"secs?|cpu|x\d*"
)
# Whole words, since "composition" is no position and "update" no date.
_INCIDENTAL_WORD = re.compile(
    r"\w*(time|times|duration|seconds|timestamp)|(time|elapsed|success)\w*|"
    r"(g?best|final|start|end|exit|stop|constraint|is|has|in|un)?"
    r"(date|converged|reached|feasible|message|reason|status|violation|position|solution)s?\d*"
)
_MINIMISED = (
    "sphere|rastrigin|rosenbrock|ackley|griewank|schwefel|levy|michalewicz|zakharov|ellipsoid|"
    "branin|himmelblau"
)
_MAXIMISED = "onemax|leadingones|knapsack|maxcut|maxsat"
_FUNCTIONS = re.compile(
    r"(cec\d*)?(f|fn|fun|func|function|problem|prob)\d+|cec\d+|(zdt|dtlz|wfg)\d+|"
    rf".*({_MINIMISED}|{_MAXIMISED}).*"
)
_METHODS = re.compile(
    r"(original|base|dev)?(em|de|ga|es|sa|ba|cs|fa|hs|rs|abc|aco|bbo|gwo|woa|hho|mfo|mvo|sca|ssa|"
    r"gsa|tlbo|jaya|jade|sade|jso|tpe|cma|cmaes|bfgs|random|nsga\w*|\w*pso|\w*shade)"
)
_RESULT = re.compile("best|final|fitness|objective|cost|loss|error|makespan|distance|length")
_HIGHER_IS_BETTER = {
    *("accuracy", "acc", "auc", "r2", "reward", "return", "profit", "score"),
    *("hv", "hypervolume", "precision", "recall", "coverage", "throughput", "sharpe"),
}
_LOWER_IS_BETTER = re.compile(
    r"(g?best|final|min|mean|avg|median)?(error|err|cost|loss|regret|gap|makespan|residual|"
    r"r?mse|mae|igd)(s|val|value)?|fmin"
)
_ACCENT = re.compile("[\u0300-\u036f]")


def plain(name: str) -> str:
    """Leave out case, accents, spaces and punctuation."""
    letters = _ACCENT.sub("", unicodedata.normalize("NFD", name))
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", letters).casefold())


def words(name: str) -> list[str]:
    """Split a name at its punctuation."""
    return re.findall(r"[^\W_]+", name.casefold())


def is_statistic(name: str) -> bool:
    """Tell "Mean" or "Std. dev." from the name of a run, method or problem."""
    return bool(_STATISTIC_OF.fullmatch(plain(name)))


def is_aggregate(name: str) -> bool:
    """Tell "Total" or "Mean rank" from the name of a problem."""
    return bool(_AGGREGATE.fullmatch(plain(name)))


def is_incidental(name: str) -> bool:
    """Tell a column such as "time" or "success"."""
    if _INCIDENTAL.fullmatch(plain(name)):
        return True
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return any(map(_INCIDENTAL_WORD.fullmatch, words(spaced)))


def _most(found: list[bool]) -> bool:
    return 2 * sum(found) > len(found)


def are_problems(names: Sequence[str]) -> bool:
    """Tell whether most names are like "F3" or "Rastrigin"."""
    return _most([bool(_FUNCTIONS.fullmatch(plain(name))) for name in set(names)])


def are_methods(names: Sequence[str]) -> bool:
    """Tell whether most names hold that of a well-known optimiser."""
    return _most([any(map(_METHODS.fullmatch, words(name))) for name in set(names)])


def are_acronyms(names: Sequence[str]) -> bool:
    """Tell whether most names have two capitals, as those of methods do."""
    return _most([bool(re.search(r"[A-Z]\S*[A-Z]", name)) for name in names])


def suggests_result(name: str) -> bool:
    """Tell a name, such as "BestCmax" or "tour_length", that may be an objective's."""
    word = plain(name)
    if word.startswith(("std", "worst", "initial")):
        return False
    return bool(_RESULT.search(word)) or suggests_maximum(name)


def suggests_runs(name: str) -> bool:
    """Tell a column that often numbers runs, but as often names settings."""
    return bool(
        re.fullmatch(r"(exp|experiment|attempt|simulation)(id|no|num|number)?", plain(name))
    )


def suggests_maximum(name: str) -> bool:
    """Tell a measure, such as accuracy, of which more is usually better."""
    return not _HIGHER_IS_BETTER.isdisjoint(words(name))


def suggests_minimum(name: str) -> bool:
    """Tell a measure, such as an error, of which less is better."""
    parts = words(name)
    negated = not {"neg", "negative", "minus", "inverse"}.isdisjoint(parts)
    return not negated and any(map(_LOWER_IS_BETTER.fullmatch, parts))


def is_minimised_problem(name: str) -> bool:
    """Tell a well-known function that is minimised."""
    return bool(re.search(_MINIMISED, plain(name)))


def is_maximised_problem(name: str) -> bool:
    """Tell a well-known problem that is maximised."""
    return bool(re.search(_MAXIMISED, plain(name)))
