"""The marks of mathematics in plain text, LaTeX and MathML. ``layout`` says where they go."""

import html

_GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "zeta": "ζ", "eta": "η",
    "theta": "θ", "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "pi": "π",
    "rho": "ρ", "sigma": "σ", "tau": "τ", "phi": "φ", "chi": "χ", "psi": "ψ", "omega": "ω",
}  # fmt: skip
_SIGNS = {"-": "−", "negate": "−", "*": "·", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_LARGE = {"sum": "∑", "prod": "∏"}
_RAISED = dict(zip("0123456789+−in", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁱⁿ", strict=True))
_LOWERED = dict(zip("0123456789+−=ijkln", "₀₁₂₃₄₅₆₇₈₉₊₋₌ᵢⱼₖₗₙ", strict=True))
_COMMANDS = {
    "negate": "-", "*": r"\cdot ", "×": r"\times ", "<=": r"\le ", ">=": r"\ge ", "==": "=",
    "!=": r"\ne ", "⌊": r"\lfloor ", "⌋": r"\rfloor ",
}  # fmt: skip


class Plain:
    """One line of Unicode."""

    stacks = False  # whether a fraction holds its parts together with no brackets

    def number(self, digits: str) -> str:
        return digits

    def name(self, name: str) -> str:
        return _GREEK.get(name, name)

    def function(self, name: str) -> str:
        return name

    def symbol(self, symbol: str) -> str:
        return ", " if symbol == "," else _SIGNS.get(symbol, symbol)

    def infix(self, symbol: str) -> str:
        return f" {self.symbol(symbol)} "

    def row(self, *parts: str) -> str:
        return "".join(parts)

    def beside(self, left: str, right: str) -> str:
        return f"{left} {right}"

    def fence(self, inner: str, pair: str) -> str:
        return pair[0] + inner + pair[1]

    def fraction(self, above: str, below: str) -> str:
        return f"{above}/{below}"

    def root(self, inner: str, single: bool) -> str:
        return f"√{inner}" if single else f"√({inner})"

    def power(self, base: str, exponent: str, single: bool) -> str:
        raised = self._small(exponent, _RAISED)
        if raised:
            return base + raised
        return f"{base}^{exponent}" if single else f"{base}^({exponent})"

    def subscript(self, base: str, index: str) -> str:
        return base + (self._small(index, _LOWERED) or f"_({index})")

    def limits(self, name: str, start: str, end: str) -> str:
        return self.power(self.subscript(_LARGE.get(name, name), start), end, False)

    def cases(self, condition: str, then: str, otherwise: str) -> str:
        return f"{{{then} if {condition}; {otherwise} otherwise}}"

    def _small(self, text: str, letters: dict[str, str]) -> str:
        """Write a text in raised or lowered letters; give "" if Unicode lacks one of them."""
        packed = text.replace(" ", "")
        if not set(packed).issubset(letters):
            return ""
        return "".join(letters[character] for character in packed)


class Latex:
    """LaTeX's own mathematics, with no package."""

    stacks = True

    def number(self, digits: str) -> str:
        return digits

    def name(self, name: str) -> str:
        if name in _GREEK:
            return f"\\{name} "
        return name if len(name) == 1 else r"\mathit{" + name.replace("_", r"\_") + "}"

    def function(self, name: str) -> str:
        return f"\\{name}"

    def symbol(self, symbol: str) -> str:
        return _COMMANDS.get(symbol, symbol)

    def infix(self, symbol: str) -> str:
        return f" {self.symbol(symbol).strip()} "

    def row(self, *parts: str) -> str:
        return "".join(parts)

    def beside(self, left: str, right: str) -> str:
        return f"{left} {right}"

    def fence(self, inner: str, pair: str) -> str:
        return rf"\left{self.symbol(pair[0])}{inner}\right{self.symbol(pair[1])}"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def root(self, inner: str, single: bool) -> str:
        return rf"\sqrt{{{inner}}}"

    def power(self, base: str, exponent: str, single: bool) -> str:
        return f"{base}^{{{exponent}}}"

    def subscript(self, base: str, index: str) -> str:
        return f"{base}_{{{index}}}"

    def limits(self, name: str, start: str, end: str) -> str:
        return f"\\{name}_{{{start}}}^{{{end}}}"

    def cases(self, condition: str, then: str, otherwise: str) -> str:
        rows = rf"{{{then}}} & \mbox{{if }} {condition} \\ {{{otherwise}}} & \mbox{{otherwise}}"
        return rf"\left\{{\begin{{array}}{{ll}}{rows}\end{{array}}\right."


def _element(tag: str, *children: str) -> str:
    return f"<{tag}>{''.join(children)}</{tag}>"


class MathML:
    """MathML Core. Each method gives one element."""

    stacks = True

    def number(self, digits: str) -> str:
        return _element("mn", digits)

    def name(self, name: str) -> str:
        return _element("mi", _GREEK.get(name, name))

    def function(self, name: str) -> str:
        return _element("mi", name)

    def symbol(self, symbol: str) -> str:
        return _element("mo", html.escape(_SIGNS.get(symbol, symbol)))

    infix = symbol

    def row(self, *parts: str) -> str:
        return _element("mrow", *parts)

    beside = row

    def fence(self, inner: str, pair: str) -> str:
        return self.row(self.symbol(pair[0]), inner, self.symbol(pair[1]))

    def fraction(self, above: str, below: str) -> str:
        return _element("mfrac", above, below)

    def root(self, inner: str, single: bool) -> str:
        return _element("msqrt", inner)

    def power(self, base: str, exponent: str, single: bool) -> str:
        return _element("msup", base, exponent)

    def subscript(self, base: str, index: str) -> str:
        return _element("msub", base, index)

    def limits(self, name: str, start: str, end: str) -> str:
        return _element("munderover", self.symbol(_LARGE.get(name, name)), start, end)

    def cases(self, condition: str, then: str, otherwise: str) -> str:
        when = _element("mtext", "if\u00a0") + condition
        first = _element("mtr", _element("mtd", then), _element("mtd", when))
        or_else = _element("mtext", "otherwise")
        second = _element("mtr", _element("mtd", otherwise), _element("mtd", or_else))
        return self.row(self.symbol("{"), _element("mtable", first, second))


Notation = Plain | Latex | MathML
