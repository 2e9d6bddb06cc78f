"""Keeping text as text in Markdown, CSV and LaTeX. Jinja does the same for HTML."""

import re
import unicodedata
from functools import lru_cache

_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹ᵏⁿᵈ"
_FROM_SUPERSCRIPT = str.maketrans(_SUPERSCRIPTS, "-0123456789knd")
_MATH = {
    "×": r"\times",
    "−": "-",
    "≥": r"\geq",
    "≤": r"\leq",
    "∞": r"\infty",
    "±": r"\pm",
    "≈": r"\approx",
    "<": "<",
    ">": ">",
    "|": "|",
    "ε": r"\varepsilon",
    "µ": r"\mu",  # the micro sign, which is not the Greek letter
    "λ": r"\lambda",
}
_GREEK = (
    "alpha beta gamma delta zeta eta theta iota kappa mu nu xi pi rho sigma tau phi chi psi omega"
)
_CAPITALS = "Gamma Delta Theta Xi Pi Sigma Phi Psi Omega"
for _name in _GREEK.split():
    _MATH[unicodedata.lookup(f"GREEK SMALL LETTER {_name}")] = f"\\{_name}"
for _name in _CAPITALS.split():
    _MATH[unicodedata.lookup(f"GREEK CAPITAL LETTER {_name}")] = f"\\{_name}"
# Each combining accent of Unicode, with the name of its command in LaTeX.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_TEXT = {char: f"\\{char}" for char in "&%#{}"}
_TEXT["$"] = r"\ensuremath{\mathdollar}"  # \$ comes from a font that may exist only as a bitmap
# The default text font has no glyph for these, but the typewriter font has.
_TEXT |= {char: f"{{\\ttfamily\\char{ord(char)}}}" for char in '_"~^\\'}
_TEXT |= {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "Ł": r"\L{}"}
_TEXT |= {"–": "--", "—": "---", "’": "'", "`": r"\`{}", "[": "{[}", "*": "{*}"}

_EXPONENT = re.compile(f"[{_SUPERSCRIPTS}]+")
_THOUSANDS_COMMA = re.compile(r"(?<=\d),(?=\d)")
_SIGN = re.compile("[×≥≤<>∞−]")
_INLINE_MARKUP = re.compile(
    r"""
    [\\`*|$~]                       # always markup
    | (?<![^\W_])_ | _(?![^\W_])    # an underscore, unless it is inside a word
    | \](?=[(\[:])                  # the bracket that would close the text of a link
    | \#+$                          # the marks that would close a heading
    """,
    re.VERBOSE,
)
_BLOCK_MARKUP = re.compile(
    r"""
    ^( \d+(?=[.)](?:[ ]|$))         # the number of an item in a list
     | (?=[-+\#=>\[])               # the place before a bullet, heading, quotation or link
     )
    """,
    re.VERBOSE,
)


def markdown(text: str) -> str:
    """Escape what CommonMark, or GitHub's tables and mathematics, would read as markup."""
    text = _INLINE_MARKUP.sub(r"\\\g<0>", text)
    text = re.sub(r"&(?=[#\w])", "&amp;", text)  # it could begin an entity
    text = re.sub(r"<(?![ \d])", "&lt;", text)  # it could begin a tag
    return _BLOCK_MARKUP.sub(r"\g<0>\\", text)


@lru_cache(maxsize=4096)  # long tables repeat their labels and counts
def markdown_cell(text: str) -> str:
    """Escape a table's cell, where the start of a line has no meaning."""
    return markdown(f" {text}")[1:]


def spreadsheet(text: str) -> str:
    """Keep a spreadsheet from reading a cell as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _latex_character(char: str) -> str:
    if char in _TEXT:
        return _TEXT[char]
    if char in _MATH:
        return f"\\ensuremath{{{{{_MATH[char]}}}}}"
    if char.isascii():
        return char
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # pdfLaTeX would stop at a character that it does not know; XeLaTeX and LuaLaTeX take it.
    return f"\\ifdefined\\Umathchar {char}\\else {{[}}U+{ord(char):04X}]\\fi{{}}"


def _raised(superscripts: str) -> str:
    """Write superscript characters as an exponent of LaTeX."""
    plain = superscripts.translate(_FROM_SUPERSCRIPT)
    return "^{" + plain + "}"


@lru_cache(maxsize=4096)  # long tables repeat their labels
def latex(text: str) -> str:
    """Write text for LaTeX, in any engine and with no package."""

    def convert(match: re.Match[str]) -> str:
        if match["raised"]:
            return r"\ensuremath{" + _raised(match["raised"]) + "}"
        if match["doubled"]:
            return match["doubled"] + "{}"  # LaTeX would join the two into one sign
        return _latex_character(match[0])

    pattern = f"(?P<raised>[{_SUPERSCRIPTS}]+)|(?P<doubled>[-',])(?=(?P=doubled))|."
    return re.sub(pattern, convert, unicodedata.normalize("NFC", text))


def _math_sign(match: re.Match[str]) -> str:
    """Write a sign. The braces keep LaTeX from setting space around it."""
    if match[0] == "−":
        return "-"
    return "{" + _MATH[match[0]] + "}"


@lru_cache(maxsize=4096)
def latex_number(text: str) -> str:
    """Write a rounded number or interval as LaTeX mathematics."""
    text = _EXPONENT.sub(lambda match: _raised(match[0]), text)
    text = _THOUSANDS_COMMA.sub("{,}", text)  # the braces keep LaTeX from setting space after it
    return _SIGN.sub(_math_sign, text)
