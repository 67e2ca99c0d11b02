"""Text that pdfLaTeX sets as it reads, with no package and in its default fonts."""

import re
import unicodedata
from collections.abc import Callable
from itertools import groupby

from anyascii import anyascii

_SYMBOLS = (
    "α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda μ mu µ mu ν nu"
    " ξ xi π pi ρ rho σ sigma ς varsigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega Γ Gamma Δ Delta Θ Theta"
    " Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega × times √ surd ∞ infty ≤ leq ≥ geq ≈ approx ≠ neq ± pm"
    " · cdot → rightarrow ↔ leftrightarrow ⇌ rightleftharpoons ∆ Delta ∂ partial"
)
_LETTERS = (
    "ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i å aa Å AA § S … ldots ° textdegree ½ textonehalf ® textregistered"
    " ™ texttrademark ‰ textperthousand"
)
_SIGNS = (
    {sign: "\\" + sign for sign in "&%$#_"}
    | {sign: f"$\\{name}$" for sign, name in re.findall(r"(\S) (\w+)", _SYMBOLS)}
    | {sign: f"{{\\{name}}}" for sign, name in re.findall(r"(\S) (\w+)", _LETTERS)}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {sign: f"\\textsubscript{{{digit}}}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {sign: f"\\textsuperscript{{{digit}}}" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # or the end of the row before would take them for its options
    | {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"}  # BibTeX counts a brace even after a backslash
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": "$<$", ">": "$>$", "−": "$-$", "⁻": "$^-$", "–": "--", "—": "---", "`": r"\textasciigrave{}"}
    | {"‘": "{`}", "’": "'", "“": "{``}", "”": "''", '"': "''", "\N{NO-BREAK SPACE}": "~"}
)
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvdc", strict=True))


def escaped(text: str, foreign: Callable[[str, str], str] = lambda letters, latin: latin) -> str:
    """`foreign` gets each run of letters that those fonts lack, and its spelling in Latin letters."""
    parts = []
    signs = (sign if sign.isprintable() or sign in _SIGNS else " " for sign in unicodedata.normalize("NFC", text))
    for lacking, run in groupby(signs, lambda sign: _command(sign) is None):
        letters = "".join(run)
        parts.append(foreign(letters, escaped(anyascii(letters))) if lacking else "".join(map(_known, letters)))
    return "".join(parts)


def _known(sign: str) -> str:
    return _command(sign) or ""


def _command(sign: str) -> str | None:
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    base, *marks = list(unicodedata.normalize("NFD", sign))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"{{\\{_ACCENTS[marks[0]]}{{{base}}}}}"
    return None
