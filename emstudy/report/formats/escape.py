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
}
_MATH |= {"<": "<", ">": ">", "|": "|", "ε": r"\varepsilon", "µ": r"\mu", "λ": r"\lambda"}
_GREEK = (
    "alpha beta gamma delta zeta eta theta iota kappa mu nu xi pi rho sigma tau phi chi psi omega"
)
_CAPITALS = "Gamma Delta Theta Xi Pi Sigma Phi Psi Omega"
_MATH |= {unicodedata.lookup(f"GREEK SMALL LETTER {name}"): f"\\{name}" for name in _GREEK.split()}
_MATH |= {
    unicodedata.lookup(f"GREEK CAPITAL LETTER {name}"): f"\\{name}" for name in _CAPITALS.split()
}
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


def markdown(text: str) -> str:
    """Escape what CommonMark, or GitHub's tables and mathematics, would read as markup."""
    text = re.sub(r"[\\`*|$~]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[:])|#+$", r"\\\g<0>", text)
    text = re.sub(r"&(?=[#\w])", "&amp;", text)
    text = re.sub(r"<(?![ \d])", "&lt;", text)
    return re.sub(r"^(\d+(?=[.)](?: |$))|(?=[-+#=>\[]))", r"\g<0>\\", text)


@lru_cache(maxsize=4096)  # long tables repeat their labels and counts
def markdown_cell(text: str) -> str:
    """Escape a table's cell, where the start of a line has no meaning."""
    return markdown(f" {text}")[1:]


def spreadsheet(text: str) -> str:
    """Keep a spreadsheet from reading a cell as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _latex_character(char: str) -> str:
    if char in _TEXT or (char.isascii() and char not in _MATH):
        return _TEXT.get(char, char)
    if char in _MATH:
        return f"\\ensuremath{{{{{_MATH[char]}}}}}"
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # pdfLaTeX would stop at a character that it does not know; XeLaTeX and LuaLaTeX take it.
    return f"\\ifdefined\\Umathchar {char}\\else {{[}}U+{ord(char):04X}]\\fi{{}}"


def latex(text: str) -> str:
    """Write text for LaTeX, in any engine and with no package."""

    def convert(match: re.Match[str]) -> str:
        if match[1]:
            return f"\\ensuremath{{^{{{match[1].translate(_FROM_SUPERSCRIPT)}}}}}"
        return match[2] + "{}" if match[2] else _latex_character(match[0])

    pattern = f"([{_SUPERSCRIPTS}]+)|([-',])(?=\\2)|."  # the second group breaks ligatures
    return re.sub(pattern, convert, unicodedata.normalize("NFC", text))


@lru_cache(maxsize=4096)
def latex_number(text: str) -> str:
    """Write a rounded number or interval as LaTeX mathematics."""
    text = re.sub(
        f"[{_SUPERSCRIPTS}]+", lambda m: f"^{{{m[0].translate(_FROM_SUPERSCRIPT)}}}", text
    )
    text = re.sub(r"(?<=\d),(?=\d)", "{,}", text)
    return re.sub("[×≥≤<>∞−]", lambda m: "-" if m[0] == "−" else f"{{{_MATH[m[0]]}}}", text)
