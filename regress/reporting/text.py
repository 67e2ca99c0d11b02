"""Text for documents. A string is always set as it stands: style is structure, never markup within a string."""

import re
from dataclasses import dataclass
from math import floor, isfinite, log10
from typing import Literal, TypeAlias

MISSING = "–"


@dataclass(frozen=True)
class Styled:
    style: Literal["strong", "emph", "sub", "super", "code", "alert"]
    text: "Text"


@dataclass(frozen=True)
class Datum:
    """A number or a name as it is shown, with the `value` that a CSV file takes."""

    value: float | str | None
    text: "Text"


Text: TypeAlias = "str | Styled | Datum | tuple[Text, ...]"  # a tuple is its parts in a row


def strong(*text: Text) -> Styled:
    return Styled("strong", text)


def emph(*text: Text) -> Styled:
    return Styled("emph", text)


def sub(*text: Text) -> Styled:
    return Styled("sub", text)


def sup(*text: Text) -> Styled:
    return Styled("super", text)


def code(*text: Text) -> Styled:
    return Styled("code", text)


def alert(*text: Text) -> Styled:
    """Bold and colored, for what the reader must not miss."""
    return Styled("alert", text)


def marked(words: str) -> Text:
    """The program's own words, with *italics*, ^superscripts^ and `code`. Never a user's text."""
    parts = re.split(r"([*^`])(.+?)\1", words)
    styles = {"*": emph, "^": sup, "`": code}
    return (parts[0], *((styles[parts[at]](parts[at + 1]), parts[at + 2]) for at in range(1, len(parts), 3)))


def plain(text: Text) -> str:
    if isinstance(text, str):
        return text
    return "".join(map(plain, text)) if isinstance(text, tuple) else plain(text.text)


def joined(parts: list[Text], separator: str = ", ") -> Text:
    return tuple((separator, part) if index else part for index, part in enumerate(parts))


def series(words: list[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def fixed(value: float | None, decimals: int = 0) -> Datum:
    """So many decimals, with a true minus sign."""
    if value is None or not isfinite(value):
        return Datum(None, MISSING)
    if abs(value) >= 1e7:
        return significant(value)
    return Datum(value, f"{value:z.{max(decimals, 0)}f}".replace("-", "−"))


def significant(value: float | None, digits: int = 3) -> Datum:
    """At least so many digits, with a power of ten if the number is very large or very small."""
    if value is None or not isfinite(value) or value == 0:
        return fixed(value)
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 <= int(exponent) < 6:
        return fixed(value, digits - 1 - int(exponent))
    return Datum(value, (f"{mantissa.replace('-', '−')}×10", sup(fixed(int(exponent)).text)))


def to_error(value: float | None, error: float | None) -> Datum:
    """Rounded to the second digit of the standard error."""
    if not error or value is None or not isfinite(value):
        return significant(value, 5)
    if magnitude(error) < -5:
        return significant(value, max(2, min(8, magnitude(value) - magnitude(error) + 2)))
    return fixed(value, 1 - magnitude(error))


def exact(value: float) -> Datum:
    """With the digits that it was given with, up to six."""
    return significant(value, next((n for n in range(1, 6) if float(f"{value:.{n}g}") == value), 6))


def magnitude(value: float) -> int:
    """The power of ten of the first digit."""
    return floor(log10(abs(value))) if value and isfinite(value) else 0
