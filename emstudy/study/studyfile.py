"""Reading the TOML of a study file, as editors and people really save and type it."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emstudy.errors import InputError
from emstudy.study.decoding import wide_encoding

MOST_BYTES = 1 << 20
MOST_NESTING = 16

_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\[\s\S]|[^\\])*?"{3,5}|"(?:\\.|[^"\\\n])*"|'
    r"'''[\s\S]*?'{3,5}|'[^'\n]*'|#.*"
)
_PATH_KEYS = "objective", "optimizer", "step"
_PATH = re.compile(
    rf'\b(?:{"|".join(_PATH_KEYS)})\s*=\s*(?P<path>"(?!"")(?:\\.|[^"\\\n])*")|'
    + _STRING_OR_COMMENT.pattern
)
_UNESCAPED = str.maketrans({"\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"})
_COUNTS = "seed|runs|iterations|evaluations|population|state_runs|state_samples|start_samples"
_GROUPED = re.compile(rf"\b({_COUNTS})\s*=\s*\d{{1,3}}([., ']\d{{3}})+\b(?![eE])")
_REALS = "epsilon|nu|sigma|rho|bounds|shift|minimizer|start|start_bounds|flatten"
_REAL_LIST = re.compile(rf"\b({_REALS})\s*=\s*(\[[^=]*\])")
_DECIMAL_COMMA = "a decimal comma? Write decimals with a point, as in 0.1"
_HINTS = {
    "[“”„‘’‚«»]": 'curly quotes. Use straight ones, as in name = "griewank"',
    "[\u2212\u2013\u2014]": "a typographic minus or dash. Use the plain hyphen, -",
    r"\d,\d": _DECIMAL_COMMA,
    r"\\": "a backslash. Use / in paths, or put the text in single quotes",
    r"(?<![\w.])\.\d|\d\.(?!\d)": "a point with no digit on one side. Write 0.5 or 5.0",
    r"\b(True|False|TRUE|FALSE)\b": "capitals in true or false",
    r"=\s*(?!true|false|inf|nan)[A-Za-z]": 'text without quotes. Write it as in name = "griewank"',
}


@dataclass(frozen=True)
class StudyFile:
    """A parsed file, which can say where a key stands."""

    path: Path
    lines: list[str]
    data: dict[str, Any]

    def place(self, section: str | None, index: int, key: str | None) -> str:
        """Name the file and, if it can be found, the line of a key or of its section."""
        current, counts, found = None, {section: -1 if section else 0}, None
        for number, line in enumerate(self.lines, 1):
            if header := re.match(r"\s*\[\[?\s*([A-Za-z]\w*)\s*\]", line):
                current = header[1]
                counts[current] = counts.get(current, -1) + 1
            here = current == section and counts[current] == index
            if header and (here or (section is None and current == key)):
                found = found or number
            if here and key and re.match(rf"\s*{re.escape(key)}\s*=", line):
                found = number
        return f"{self.path}, line {found}" if found else str(self.path)


def _decode(raw: bytes) -> str:
    """Decode strictly. Bytes that are not UTF-8 become lone surrogates, to be refused by line."""
    encoding = wide_encoding(raw)
    errors = "strict" if encoding else "surrogateescape"
    text = raw.decode(encoding or "utf-8", errors)
    return re.sub("\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _bare(text: str) -> str:
    """Blank out strings and comments, and keep every position."""
    return _STRING_OR_COMMENT.sub(lambda match: re.sub(".", " ", match[0]), text)


def _mend_path(match: re.Match[str]) -> str:
    """Take a path's backslashes as separators where TOML refuses them as escapes."""
    try:
        tomllib.loads(f"path = {match['path'] or 0}")
    except ValueError:
        return re.sub(r"\\+", "/", match[0])
    return match[0]


def _with_slashes(data: dict[str, Any]) -> dict[str, Any]:
    r"""Spell paths from Windows so that any system finds them, "tools\new.py" included."""
    for entries in (data.get("problem"), data.get("method")):
        for entry in entries if isinstance(entries, list) else [entries]:
            if not isinstance(entry, dict):
                continue
            for key in _PATH_KEYS:
                if isinstance(entry.get(key), str):
                    entry[key] = re.sub(r"\\+", "/", entry[key]).translate(_UNESCAPED)
    return data


def _suspects(text: str, bare: str) -> Iterator[tuple[int, str]]:
    """Find what TOML would accept and misread, or choke on: positions and causes."""
    if foreign := re.search("[\udc80-\udcff]", text):
        yield foreign.start(), "text in a legacy code page. Save the file as UTF-8"
    if grouped := _GROUPED.search(bare):
        yield grouped.start(), "a thousands separator? Write 10000 or 10_000"
    for values in _REAL_LIST.finditer(bare):
        for inner in re.findall(r"\[([^][]*)\]", values[2]):
            items = re.split(r",\s+|;\s*", inner.strip())
            split = any(re.fullmatch(r"[-+]?\d+,\d+", item) for item in items) and "." not in inner
            never_zero = values[1] in ("epsilon", "nu", "sigma", "rho")
            if split and (len(items) > 1 or (never_zero and items[0].startswith("0,"))):
                yield (
                    values.start(),
                    f"{_DECIMAL_COMMA}, and put a space after each comma of a list",
                )
    depth = 0
    for bracket in re.finditer(r"[][{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MOST_NESTING:
            yield bracket.start(), f"nesting deeper than the limit, {MOST_NESTING} levels"
    if dotted := re.search(rf"(\.[\w -]*){{{MOST_NESTING},}}", bare):
        yield dotted.start(), f"a key nested deeper than the limit, {MOST_NESTING} levels"


def read(path: Path) -> StudyFile:
    """Parse a study file, or name the line and the likely cause of the trouble."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
        if len(raw) > MOST_BYTES:
            raise InputError(f"{path}: larger than the limit for a study file, 1 MiB.")
        text = _decode(raw)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise InputError(f"{path}: not a text file. Save it as UTF-8.") from None
    lines = text.split("\n")

    def refuse(number: int, cause: str) -> InputError:
        line = lines[number - 1].strip()[:120].encode(errors="replace").decode()
        return InputError(f"{path}, line {number}: {cause}.\n  {line}")

    exact, text = text, _PATH.sub(_mend_path, text)
    text = _STRING_OR_COMMENT.sub(lambda match: "" if match[0][0] == "#" else match[0], text)
    bare = _bare(text)
    text = "".join(" " if b in "\xa0\u202f\u200b" else t for t, b in zip(text, bare, strict=True))
    for position, cause in _suspects(text, bare):
        raise refuse(text.count("\n", 0, position) + 1, cause)
    with suppress(ValueError):
        return StudyFile(path, lines, _with_slashes(tomllib.loads(exact)))
    try:
        return StudyFile(path, lines, _with_slashes(tomllib.loads(text)))
    except ValueError as error:
        where = re.search(r"at line (\d+)", str(error))
        number = int(where[1]) if where else len(text.rstrip().split("\n"))
        line = text.split("\n")[number - 1]
        shown = _bare(line) + "\\" * ("\\" in line)
        hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, shown))
        raise refuse(number, next(hints, f"not valid TOML: {error}")) from None
