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
        current = None  # the section that a line is in; None is the top of the file
        counts = {section: -1 if section else 0}  # the index of each section's latest table
        found = None
        for number, line in enumerate(self.lines, 1):
            header = re.match(r"\s*\[\[?\s*([A-Za-z]\w*)\s*\]", line)
            if header:
                current = header[1]
                counts[current] = counts.get(current, -1) + 1
            in_table = current == section and counts[current] == index
            key_is_section = section is None and current == key
            if header and (in_table or key_is_section) and found is None:
                found = number
            if in_table and key and re.match(rf"\s*{re.escape(key)}\s*=", line):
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


def _has_decimal_comma(key: str, numbers: str) -> bool:
    """Tell whether the inside of a list, such as "0,1, 0,01", has commas for decimal points."""
    items = re.split(r",\s+|;\s*", numbers.strip())
    if "." in numbers or not any(re.fullmatch(r"[-+]?\d+,\d+", item) for item in items):
        return False
    if len(items) > 1:
        return True
    # A lone "0,1" may be two numbers, unless the key cannot be 0.
    return key in ("epsilon", "nu", "sigma", "rho") and items[0].startswith("0,")


def _suspects(text: str, bare: str) -> Iterator[tuple[int, str]]:
    """Find what TOML would accept and misread, or choke on: positions and causes."""
    foreign = re.search("[\udc80-\udcff]", text)
    if foreign:
        yield foreign.start(), "text in a legacy code page. Save the file as UTF-8"
    grouped = _GROUPED.search(bare)
    if grouped:
        yield grouped.start(), "a thousands separator? Write 10000 or 10_000"
    for values in _REAL_LIST.finditer(bare):
        for inner in re.findall(r"\[([^][]*)\]", values[2]):
            if _has_decimal_comma(values[1], inner):
                cause = f"{_DECIMAL_COMMA}, and put a space after each comma of a list"
                yield values.start(), cause
    depth = 0
    for bracket in re.finditer(r"[][{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MOST_NESTING:
            yield bracket.start(), f"nesting deeper than the limit, {MOST_NESTING} levels"
    dotted = re.search(rf"(\.[\w -]*){{{MOST_NESTING},}}", bare)
    if dotted:
        yield dotted.start(), f"a key nested deeper than the limit, {MOST_NESTING} levels"


def _without_comment(match: re.Match[str]) -> str:
    return "" if match[0].startswith("#") else match[0]


def _with_plain_spaces(text: str, bare: str) -> str:
    """Replace the no-break and zero-width spaces that lie outside strings."""
    characters = list(text)
    for space in re.finditer("[\xa0\u202f\u200b]", bare):
        characters[space.start()] = " "
    return "".join(characters)


def _likely_cause(line: str) -> str | None:
    """Name a common slip in a line that TOML refuses."""
    searched = _bare(line)
    if "\\" in line:  # unlike the other slips, this one does its harm inside a string
        searched += "\\"
    for pattern, hint in _HINTS.items():
        if re.search(pattern, searched):
            return hint
    return None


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

    # The file is tried as it was typed, and then with harmless slips mended.
    exact = text
    text = _PATH.sub(_mend_path, text)
    text = _STRING_OR_COMMENT.sub(_without_comment, text)
    bare = _bare(text)
    text = _with_plain_spaces(text, bare)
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
        raise refuse(number, _likely_cause(line) or f"not valid TOML: {error}") from None
