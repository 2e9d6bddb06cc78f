"""What the words in headers and paths usually mean."""

import re
import unicodedata
from collections.abc import Sequence

_STATISTIC = (
    "mean|avg|ave|average|med|median|best|worst|min|max|minimum|maximum|std|stdev|stddev|sd|"
    "standarddeviation|var|variance|sem|iqr|rank|meanrank|avgrank|averagerank|total|sum|pvalue|"
    "media|mediana|promedio|mejor|peor|melhor|pior|suma|soma|moyenne|mittelwert"
)
_SOMA = "SOMA"  # an optimiser, and not the Portuguese for a sum
_STATISTIC_OF = re.compile(rf"({_STATISTIC})(f|fit|fitness|value|error|err|cost|score)?")
# Statistics that no function is named after, as one may be after a sum or a maximum.
_AGGREGATE = re.compile(
    "(mean|avg|average|total|overall)(rank|ranks|ranking)?|rank|media|promedio|suma|soma|moyenne"
)
# A row or a column that scores the methods has one of these words, and else only those below.
_SCORE_WORD = re.compile(
    r"ranks?|ranking|friedman|wilcoxon|wins?|winner|ties?|draws?|loss(es)?|best|better|worse|"
    r"equal|similar|mean|avg|ave|average|median|total|overall|gap|improvement|time|runtime|cpu"
)
_SCORE_FILLER = re.compile(
    r"no|n|num|number|count|of|the|av|sum|final|test|score|geometric|geo|harmonic|s|ms|sec|seconds"
)
# What a paper's table gives beside the methods' results.
_ABOUT_RESULTS = re.compile(r"ranks?|ranking|gap|improvement|diff|difference|ratio|speedup|wins")
_ABOUT_RESULTS_FIRST = re.compile(r"gap|improvement|speedup|rpd")  # "Rank GA" may be a method
_MEASURE = re.compile(
    r"(gap|rpd|cost|error|err|loss|fitness|fit|value|obj|objective|makespan|distance|length|"
    r"iter|iteration|eval|evaluation|fe|nfe|nfev|node|memory|tiempo|tempo|hv|igd|rmse|mse)s?"
)
_ABOUT_PROBLEM = re.compile(r"[nmdkp]|no|nr|id|sno|srno|size|lb|ub|(lower|upper)bound")
_OWN_METHOD = re.compile(r"proposed|ours?|new|baseline|method|algorithm|search|hybrid")
# With one of these words, "time" or "solution" names a setting.
_SETTING_WORDS = {"limit", "budget", "allowed", "criterion", "rule", "strategy"}
# Columns that describe a run, or a point in it, and so tell no methods or problems apart.
_SHARED_OUT = (
    r"(individual|particle|agent|member|worker|host|machine|node|job|batch|thread|pid|fold)"
    r"(id|index|name)?"
)
_CLOCK_OR_PLACE = r".*(time|duration|seconds|timestamp|date)|(elapsed|datetime).*|secs?|index|x\d*"
_INCIDENTAL = re.compile(
    rf"(params|userattrs|systemattrs|datetime).*|{_SHARED_OUT}|"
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
    "branin|himmelblau|cigar|discus|weierstrass|schaffer|quartic|penalized|kowalik|shekel|"
    "foxholes|goldstein|hartman|bohachevsky|eggholder|styblinski|dixonprice|matyas|easom|beale"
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
_RESULT = re.compile(
    "best|final|fitness|objective|cost|loss|error|makespan|distance|length|^result|^err$"
)
_HIGHER_IS_BETTER = {
    *("accuracy", "acc", "auc", "r2", "reward", "return", "profit", "score"),
    *("hv", "hypervolume", "precision", "recall", "coverage", "throughput", "sharpe"),
}
_LOWER_IS_BETTER = re.compile(
    r"(g?best|final|min|mean|avg|median)?(error|err|cost|loss|regret|gap|makespan|residual|"
    r"r?mse|mae|igd)(s|val|value)?|fmin"
)
_NUMBERING = re.compile(
    r"(attempt|simulation|solution|sample|repetition|execution|run)(id|no|num|number|name)?|"
    r"id|no|nr|num|sno|srno"
)
_SETTING = re.compile(
    r"pop\w*|np|particles|agents|ants|swarm|mut\w*|cross\w*|cx\w*|cr|pc|pm|tourn\w*|elit\w*|alpha|"
    r"beta|gamma|lambda|inertia|w|c1|c2|cooling|tenure|budget|noise|param\w*|limit"
)
_ACCENT = re.compile("[\u0300-\u036f]")


def plain(name: str) -> str:
    """Leave out case, accents, spaces and punctuation."""
    letters = _ACCENT.sub("", unicodedata.normalize("NFD", name))
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", letters).casefold())


def words(name: str) -> list[str]:
    """Split a name at its punctuation."""
    return re.findall(r"[^\W_]+", name.casefold())


def camel_words(name: str) -> list[str]:
    """Split a name at its punctuation, and before a capital within a word."""
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def is_statistic(name: str) -> bool:
    """Tell "Mean" or "Std. dev." from the name of a run, method or problem."""
    return name.strip() != _SOMA and bool(_STATISTIC_OF.fullmatch(plain(name)))


def is_aggregate(name: str) -> bool:
    """Tell "Total" or "Mean rank" from the name of a problem."""
    return name.strip() != _SOMA and bool(_AGGREGATE.fullmatch(plain(name)))


def is_score(name: str) -> bool:
    """Tell "Ave. rank", "No. of best" or "+" from the name of a problem, in a paper's table."""
    if re.fullmatch(r"[-+−=≈~<>/ ]+", name):
        return True
    telling = [word for word in words(name) if not _SCORE_FILLER.fullmatch(word)]
    return bool(telling) and all(map(_SCORE_WORD.fullmatch, telling))


def is_beside_results(name: str) -> bool:
    """Tell "n", "Gap (%)" or "DE rank" from the name of a method, in a paper's table."""
    if is_score(name) or name.strip() == "#":
        return True
    if _ABOUT_PROBLEM.fullmatch(plain(name)):
        return len(name) > 1 or name.islower() or name == "N"  # "D" or "K" may be a method
    last_word = "".join(words(name)[-1:])
    first_word = "".join(words(name)[:1])
    return bool(_ABOUT_RESULTS.fullmatch(last_word) or _ABOUT_RESULTS_FIRST.fullmatch(first_word))


def is_surely_no_result(name: str) -> bool:
    """Tell "Mean", "n" or "Time (s)" from "SD", "Rank" or "Time-varying PSO"."""
    if _ABOUT_PROBLEM.fullmatch(plain(name)):
        return True
    described = is_statistic(name) or is_incidental(name) or "time" in words(name)
    return described and not name.isupper() and not are_methods([name]) and plain(name) != "rank"


def is_measure(word: str) -> bool:
    """Tell "Cost" or "Iterations" from a part of a method's name."""
    return bool(_MEASURE.fullmatch(plain(word))) or suggests_maximum(word)


def may_be_method(name: str) -> bool:
    """Tell a well-known optimiser, an acronym, or a name such as "Proposed"."""
    own = any(map(_OWN_METHOD.fullmatch, words(name)))
    return own or are_methods([name]) or are_acronyms([name])


def is_best_of(name: str, measure: str) -> bool:
    """Tell whether a name such as "best_y" is that of the best so far of a measure such as "y"."""
    extremes = "g?best|global|current|min|sofar|found|ever"
    return re.sub(extremes, "", plain(name)) == re.sub(extremes, "", plain(measure))


def may_be_setting(name: str) -> bool:
    """Tell whether an incidental column, such as "stop", could as well hold a setting."""
    return not re.fullmatch(f"{_SHARED_OUT}|{_CLOCK_OR_PLACE}", plain(name))


def is_incidental(name: str) -> bool:
    """Tell a column such as "time" or "success"."""
    if not _SETTING_WORDS.isdisjoint(words(name)):
        return False
    if _INCIDENTAL.fullmatch(plain(name)):
        return True
    return any(map(_INCIDENTAL_WORD.fullmatch, camel_words(name)))


def _most(found: list[bool]) -> bool:
    return 2 * sum(found) > len(found)


def _is_problem(name: str) -> bool:
    is_factor = re.fullmatch(r"f\W?\d[.,]\d+", name.strip(), re.IGNORECASE)  # as DE's F=0.5 is
    return not is_factor and bool(_FUNCTIONS.fullmatch(plain(name)))


def are_problems(names: Sequence[str]) -> bool:
    """Tell whether most names are like "F3" or "Rastrigin"."""
    return _most([_is_problem(name) for name in set(names)])


def are_statistics(names: Sequence[str]) -> bool:
    """Tell whether most names are like "Mean" or "Std", as beside "Time" they may be."""
    return _most([is_statistic(name) for name in set(names)])


def are_methods(names: Sequence[str]) -> bool:
    """Tell whether most names hold that of a well-known optimiser."""
    return _most([any(map(_METHODS.fullmatch, words(name))) for name in set(names)])


def are_flags(names: Sequence[str]) -> bool:
    """Tell a column that only says true or false."""
    return {name.lower() for name in names} <= {"true", "false", "yes", "no", ""}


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
    """Tell a column that numbers runs, if its cells count up."""
    return bool(_NUMBERING.fullmatch(plain(name)))


def suggests_setting(name: str) -> bool:
    """Tell a name such as "pop_size" or "mutation rate"."""
    if re.fullmatch(r"max(iter|gen|eval|fes)\w*", plain(name)):
        return True
    parts = camel_words(name)
    return any(map(_SETTING.fullmatch, parts)) and not any(map(is_statistic, parts))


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
