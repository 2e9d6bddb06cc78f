"""The keys of a study, their valid values and their defaults."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from emstudy.errors import InputError, unknown
from emstudy.methods import registry
from emstudy.methods.base import MOST_ITERATIONS, Optimizer
from emstudy.problems.box import MOST_DIMENSIONS, as_bounds
from emstudy.problems.catalogue import CATALOGUE, canonical
from emstudy.problems.problem import Problem
from emstudy.problems.suites import BBOB, SUITES
from emstudy.study import shipped, studyfile
from emstudy.values import finite, fraction, positive, real, whole

MOST_RUNS = 10**9
MOST_POINTS = 100_000
_OWN = "objective", "formula"  # the keys that give a problem of the user's
MOST_VALUES = 100  # in one list of epsilons or swept values


def _several(read: Callable[[Any], Any], *, descending: bool = False) -> BeforeValidator:
    """Make a reader of one value or a list, which gives them sorted and without repeats."""

    def validate(value: Any) -> list[Any]:
        values = value if isinstance(value, list | tuple | range | np.ndarray) else [value]
        if not 0 < len(values) <= MOST_VALUES:
            raise ValueError(f"give at least one value; the limit is {MOST_VALUES}.")
        return sorted(set(map(read, values)), reverse=descending)

    return BeforeValidator(validate)


def _nested(value: Any) -> Any:
    if hasattr(value, "lb"):
        return as_bounds(value).squeeze().tolist()
    if isinstance(value, list | tuple | np.ndarray):
        return [_nested(item) for item in value]
    return finite(value)


def _text(value: Any) -> str:
    if not isinstance(value, str) or not 0 < len(value.strip()) <= 100:
        raise ValueError("it must be text in quotes, of 1 to 100 characters.")
    if re.search("[\x00-\x1f\x7f-\x9f\u2028\u2029]", value):
        raise ValueError("it holds a control character. For a backslash, use single quotes.")
    return value.strip()


def _code(value: Any) -> Any:
    if not (callable(value) or isinstance(value, str)):
        raise ValueError('write it as "file.py:function" or "package.module:function".')
    return value


def _name(kind: str, names: Callable[[], Iterable[str]]) -> BeforeValidator:
    aliases = {"cmaes": "cma", "sixhumpcamelback": "six-hump-camel", "camel": "six-hump-camel"}

    def validate(value: Any) -> str:
        letters = re.sub(r"[\W_]", "", _text(value).lower())
        alias = aliases.get(letters, "")
        choices = list(names())
        return alias if alias in choices else canonical(kind, value, choices)

    return BeforeValidator(validate)


def _entries(value: Any) -> list[Any]:
    entries = value if isinstance(value, list | tuple) else [value]
    if not entries:
        raise ValueError("give at least one.")
    tables: list[Any] = []
    for entry in entries:
        if type(entry) is str:
            tables.append({"name": entry})
        elif type(entry) is Problem:
            tables.append({"objective": entry})
        else:
            tables.append(entry)
    return tables


def _arguments(value: Any) -> Any:
    if not isinstance(value, list | tuple | Mapping):
        raise ValueError("give a list, even for one argument, or a table of keywords.")
    return value


def _sweep(value: Any) -> dict[str, list[Any]]:
    lists = list | tuple | range | np.ndarray
    if not isinstance(value, Mapping) or not all(isinstance(v, lists) for v in value.values()):
        raise ValueError("write it as { option = [1, 2, 3] }.")
    swept = {}
    for key, values in value.items():
        items = [item.item() if isinstance(item, np.generic) else item for item in values]
        if key in ("population", "dimension", "shift", "flatten", "scale"):
            raise ValueError(f"{key} is swept by a list of its own, as in {key} = {items}.")
        if not 0 < len(items) <= MOST_VALUES:
            raise ValueError(f"give {key} at least one value; the limit is {MOST_VALUES}.")
        for item in items:
            if not isinstance(item, int | float | str) or item != item:  # NaN is unequal to itself
                raise ValueError(f"the values of {key} must be numbers, text, or true and false.")
        has_text = False
        for item in items:
            if isinstance(item, str):
                _text(item)  # raises if it cannot be part of a label
                has_text = True
        if has_text:  # words have no natural order, so keep the user's
            swept[_text(key)] = list(dict.fromkeys(items))
        else:
            swept[_text(key)] = sorted(set(items))
    return swept


Text = Annotated[str | None, BeforeValidator(_text)]
Code = Annotated[Any, BeforeValidator(_code)]
Numbers = Annotated[Any, BeforeValidator(_nested)]
Value = Annotated[float | None, BeforeValidator(finite)]
Samples = Annotated[int | None, BeforeValidator(whole(8, 10**10))]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _without_none(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            return {key: value for key, value in data.items() if value is not None}
        return data

    def _forbid(self, keys: str, reason: str) -> None:
        """Raise if the user gave any of these keys, which are separated by spaces."""
        for key in self.model_fields_set.intersection(keys.split()):
            raise ValueError(f"`{key}` {reason}.")


class ProblemEntry(_Table):
    """One ``[[problem]]`` table."""

    name: Annotated[str | None, _name("problem", lambda: [*CATALOGUE, *SUITES])] = None
    objective: Code = None
    formula: str | None = None
    constants: dict[str, Any] = {}
    args: Annotated[Any, BeforeValidator(_arguments)] = None
    label: Text = None
    dimension: Annotated[list[int] | None, _several(whole(1, MOST_DIMENSIONS))] = None
    bounds: Numbers = None
    shift: Annotated[list[float] | None, _several(finite)] = None
    scale: Annotated[list[float] | None, _several(positive, descending=True)] = None
    minimum: Value = None
    maximize: bool = False
    maximum: Value = None
    target: Value = None
    minimizer: Numbers = None
    vectorized: bool = False
    function: Annotated[list[int] | None, _several(whole(1, 24))] = None
    instance: Annotated[list[int] | None, _several(whole(1, 65535))] = None
    start: Numbers = None
    start_bounds: Numbers = None
    flatten: Annotated[list[float] | None, _several(real("0 to 1", lambda v: 0 <= v <= 1))] = None

    @model_validator(mode="before")
    @classmethod
    def _name_of_own_objective(cls, data: Any) -> Any:
        own = isinstance(data, Mapping) and any(data.get(k) is not None for k in _OWN)
        if own and data.get("name"):
            return {"label": data["name"], **data, "name": None}
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.objective, Problem):
            own = "dimension bounds shift minimum maximum maximize minimizer vectorized args"
            self._forbid(own, "is the Problem's")
        elif self.objective is None and self.name is None and self.formula is None:
            raise ValueError("give `name` (see `emstudy list`), `formula` or `objective`.")
        elif self.name:
            self._forbid("minimizer maximize maximum", "is for your own `objective` or `formula`")
            self._forbid("vectorized args", "is for your own `objective`")
        elif self.bounds is None:
            raise ValueError(
                f"your own {'objective' if self.formula is None else 'formula'} needs `bounds`."
            )
        if self.formula is None:
            self._forbid("constants", "is for a `formula`; an `objective` takes `args`")
        else:
            self._forbid("objective vectorized args", "cannot go with `formula`")
            self._forbid(
                "scale", "cannot go with `formula`: divide x by a constant, and multiply the bounds"
            )
        if self.name not in CATALOGUE:
            self._forbid("scale", "is for a problem of the catalogue")
        if self.maximize:
            self._forbid("minimum", "cannot go with `maximize`: give `maximum`")
        else:
            self._forbid("maximum", "needs maximize = true")
        if self.name not in SUITES:
            self._forbid("function", 'is for name = "bbob" or "cec2022"')
        if self.name != BBOB:
            self._forbid("instance", 'is for name = "bbob"')
        if self.target is not None:
            self._forbid(
                "minimum maximum minimizer", "cannot go with `target`, which stands in for it"
            )
        if self.start is not None:
            self._forbid("start_bounds", "cannot go with `start`")
        elif self.start_bounds is None:
            self._forbid("flatten", "needs `start` or `start_bounds`")
        return self


class MethodEntry(_Table):
    """One ``[[method]]`` table."""

    name: Annotated[str | None, _name("method", registry.names)] = None
    optimizer: Code = None
    step: Code = None
    batch: bool = False
    label: Text = None
    population: Annotated[list[int] | None, _several(whole(1, MOST_POINTS))] = None
    nu: Annotated[list[float] | None, _several(fraction)] = None
    sigma: Annotated[
        list[float] | None, _several(real("1e-100 to 1e6", lambda v: 1e-100 <= v <= 1e6))
    ] = None
    local: bool = False
    local_iterations: Annotated[int | None, BeforeValidator(whole(2, 10_000))] = None
    local_delta: Annotated[
        float | None, BeforeValidator(real("above 0 and at most 1", lambda v: 0 < v <= 1))
    ] = None
    options: dict[str, Any] = {}
    sweep: Annotated[dict[str, list[Any]], BeforeValidator(_sweep)] = {}

    @property
    def algorithm(self) -> str:
        """The name of a built-in method, or else the key that gives the user's own."""
        return self.name or ("optimizer" if self.step is None else "step")

    @property
    def kind(self) -> type[Optimizer]:
        """The class that runs this entry."""
        return registry.kind(self.algorithm)

    @model_validator(mode="before")
    @classmethod
    def _rival_by_either_key(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        optimizer = data.get("optimizer")
        if optimizer is None and data.get("step") is None:
            return data
        # Beside `step` or `optimizer`, a `name` serves as the label.
        table = {"label": data.get("name"), **data, "name": None}
        built_in = isinstance(optimizer, str) and ":" not in optimizer and "." not in optimizer
        if built_in:
            table["name"] = optimizer
            table["optimizer"] = None
        return table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name is None and self.optimizer is None and self.step is None:
            raise ValueError(f"give `name` ({', '.join(registry.names())}), `step` or `optimizer`.")
        if self.step is not None:
            self._forbid("optimizer name", "cannot go with `step`")
        else:
            self._forbid("batch", "is for a `step` of your own")
        twice = self.sweep.keys() & self.options.keys()
        if twice:
            raise ValueError(f"`sweep` and `options` both set {min(twice)}.")
        for key, reason in self.kind.refuses.items():
            self._forbid(key, reason)
        for key, owner in self.kind.owners.items():
            if self.name != owner and len(getattr(self, key) or ()) > 1:
                self._forbid(key, f"cannot be swept here: only {owner} uses it")
        if not self.local:
            self._forbid("local_iterations local_delta", "needs local = true")
        return self


class Study(_Table):
    """A study, with the keys of a study file.

    Parameters
    ----------
    **keys
        Any key of a study file, such as `epsilon`, `runs`, `iterations`, `evaluations` and `seed`.
        Only `problem` is required. `problem` and `method` each take a name, a dictionary of the
        keys of one table, or a list of these. A problem may also be a `Problem`, and `objective`,
        `optimizer` or `step` any callable.

    Raises
    ------
    InputError
        If a key is unknown or missing, has an invalid value, or cannot go with another.

    Examples
    --------
    >>> Study(epsilon=[0.1, 1], runs=100, problem="sphere", method="original").epsilon
    [1.0, 0.1]
    """

    name: Annotated[str, BeforeValidator(_text)] = "study"
    seed: Annotated[int, BeforeValidator(whole(0, 2**128))] = 0
    runs: Annotated[int, BeforeValidator(whole(1, MOST_RUNS))] = 1000
    iterations: Annotated[int | None, BeforeValidator(whole(1, MOST_ITERATIONS))] = None
    evaluations: Annotated[int | None, BeforeValidator(whole(1, 10**14))] = None
    epsilon: Annotated[list[float], _several(positive, descending=True)] = []
    stop: bool | None = None
    exact_budget: bool | None = None
    rho: Annotated[list[float] | None, _several(fraction)] = None
    rho_state: bool | None = None
    follow: bool | None = None
    hard_starts: bool | None = None
    rare: bool | None = None
    rare_effort: Annotated[
        float | None, BeforeValidator(real("0.05 to 1000", lambda v: 0.05 <= v <= 1000))
    ] = None
    state_runs: Annotated[int | None, BeforeValidator(whole(1, 100_000))] = None
    state_samples: Samples = None
    start_samples: Samples = None
    problem: Annotated[list[ProblemEntry], BeforeValidator(_entries)]
    method: Annotated[list[MethodEntry], BeforeValidator(_entries)] = [MethodEntry(name="modified")]

    _file: studyfile.StudyFile | None = PrivateAttr(None)
    _base: Path = PrivateAttr(default_factory=Path.cwd)

    def __init__(self, /, **keys: Any) -> None:
        file = keys.pop("_file", None)
        try:
            super().__init__(**keys)
        except ValidationError as error:
            faults = [_explain(fault, file) for fault in error.errors()]
            raise InputError("\n".join(faults[:5])) from None
        self._file = file
        if file:
            self._base = file.path.absolute().parent

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.exact_budget and self.evaluations is None:
            raise ValueError("`exact_budget` needs `evaluations`, the budget to spend.")
        if self.exact_budget and self.iterations is not None:
            raise ValueError("`iterations` cannot go with `exact_budget`: it could end runs early.")
        if self.hard_starts:
            self._check_hard_starts()
        if not self.rare:
            self._forbid("rare_effort", "needs rare = true")
        elif self.exact_budget or not self.epsilon:
            self._forbid("rare", "needs `epsilon`, and cannot go with `exact_budget`")
        if not self.epsilon:
            self._forbid("rho state_runs state_samples start_samples", "needs `epsilon`")
            if self.follow:
                self._forbid("follow", "needs `epsilon`")
            if self.rho_state or self.stop:
                self._forbid("rho_state" if self.rho_state else "stop", "needs `epsilon`")
        return self

    def _check_hard_starts(self) -> None:
        if not self.epsilon:
            self._forbid(
                "hard_starts", "needs `epsilon`: a start is hard if its runs miss that set"
            )
        if all("population" in entry.kind.refuses for entry in self.method):
            self._forbid(
                "hard_starts",
                "needs EM or a `step`: a rival chooses its own first points, and takes no start",
            )

    @property
    def base(self) -> Path:
        """The folder that paths in the study start from."""
        return self._base

    def place(self, section: str | None = None, index: int = 0, key: str | None = None) -> str:
        """Say where something stands in the study, to begin a message with.

        Parameters
        ----------
        section : {"problem", "method"}, optional
            By default the top of the study.
        index : int
            Which table of that section, counting from 0.
        key : str, optional
            The key whose line is wanted.

        Returns
        -------
        str
            Such as ``"study.toml, line 7: method 2: "``, or as much of it as is known.
        """
        return _place(self._file, section, index, key)

    def keys_given(self) -> dict[str, Any]:
        """Give the keys from which an equal study can be made.

        Returns
        -------
        dict
            The keys that have a value, with each problem and method as a dictionary.
        """
        keys = {}
        for key, value in self:
            if value not in (None, []):
                keys[key] = value
        keys["problem"] = [_keys_in_use(entry) for entry in self.problem]
        keys["method"] = [_keys_in_use(entry) for entry in self.method]
        return keys

    def with_keys(self, base: Path | None = None, **changes: Any) -> "Study":
        """Copy the study with some keys changed.

        Parameters
        ----------
        base : Path, optional
            Another folder for the study's paths to start from.
        **changes
            Keys and their new values. None changes nothing.

        Returns
        -------
        Study

        Raises
        ------
        InputError
            If the changed study is not valid.

        Examples
        --------
        >>> Study(problem="sphere", runs=100).with_keys(runs=10).runs
        10
        """
        given = {key: value for key, value in changes.items() if value is not None}
        copy = Study(**self.keys_given() | given)
        copy._file = self._file
        copy._base = base or self._base
        return copy


def _keys_in_use(entry: _Table) -> dict[str, Any]:
    keys = {}
    for key, value in entry:
        is_empty_table = type(value) is dict and not value
        if value is not None and value is not False and not is_empty_table:
            keys[key] = value
    return keys


def _place(file: studyfile.StudyFile | None, section: str | None, index: int, key: Any) -> str:
    place = ""
    if file:
        place += f"{file.place(section, index, key)}: "
    if section:
        place += f"{section} {index + 1}: "
    return place


def _explain(fault: Mapping[str, Any], file: studyfile.StudyFile | None) -> str:
    """Word one of pydantic's faults for the author of the study."""
    path = fault["loc"]  # such as ("runs",) or ("method", 0, "nu")
    kind = fault["type"]
    if len(path) > 1:
        section, index, *rest = path
    else:
        section = None
        index = 0
        rest = path
    key = rest[0] if rest else None
    tables: dict[Any, type[_Table]] = {"problem": ProblemEntry, "method": MethodEntry, None: Study}
    if kind == "extra_forbidden":
        text = unknown("key", key, tables[section].model_fields)
        if section and key in Study.model_fields:
            text = f"`{key}` belongs at the top of the file, before any [[problem]] or [[method]]."
    elif kind == "missing":
        text = f"`{key}` is missing. `emstudy init` writes a study file to start from."
    else:
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        text = f"{key} = {repr(fault['input'])[:100]}: {cause}" if key else cause
    return _place(file, section, index, key) + text


def load_study(source: str | Path | Mapping[str, Any] | Study) -> Study:
    """Read and check a study, without running it.

    Parameters
    ----------
    source : str, Path, mapping or Study
        A study file, the name of a shipped study, or a dictionary of a study's keys.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If there is no such study, or it is not valid. The message names the cause, and the line.

    Examples
    --------
    >>> load_study({"problem": "sphere", "runs": 50}).runs
    50
    """
    if isinstance(source, Study):
        return source
    if isinstance(source, Mapping):
        return Study(**source)
    file = studyfile.read(shipped.find(source))
    return Study(**{"name": file.path.stem[:100], **file.data, "_file": file})
