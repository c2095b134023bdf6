"""Numbers, formulas and users' words as a page shows them."""

import re
from collections.abc import Callable
from typing import Any

from markupsafe import Markup, escape

from proxcheck.verdict import printable

ABSENT = "–"

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# An index follows one symbol, and is one symbol or a bracket. So `x_next` and `max_k` stay.
_INDEX = re.compile(
    r"(?<![A-Za-z_]{2})(?<=\S)([_^])"
    r"(?:\{([^{}]*)\}|\(((?:[^()]|\([^()]*\))*)\)|([A-Za-z](?![A-Za-z])|[0-9]+|[α-ωϱ]))"
)


def visible(value: object) -> str:
    """Control characters and direction overrides are spelt out, so that a name hides nothing."""
    return "\t".join(map(printable, str(value).split("\t")))  # Code to paste keeps its tabs.


def math(formula: str) -> Markup:
    """`formula`, escaped, with its indices lowered and its powers raised."""

    def index(match: re.Match[str]) -> str:
        tag = "sub" if match[1] == "_" else "sup"
        return f"<{tag}>{match[2] or match[3] or match[4] or ''}</{tag}>"

    # A line should break at a relation or a word, and not inside a sum.
    unbroken = re.sub(r" ([−+]) ", "\xa0\\1\xa0", str(escape(visible(formula))))
    return Markup(_INDEX.sub(index, unbroken))


def number(value: float | None, digits: int = 3, plain: int = 6) -> str:
    """So many significant digits, with a power of ten if tiny or longer than `plain` digits."""
    if value is None:
        return ABSENT
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if exponent and 0 < int(exponent) < plain:
        mantissa, exponent = f"{value:,.0f}", ""
    mantissa = mantissa.replace("-", "−")
    if not exponent:
        return mantissa
    return power(int(exponent)) if mantissa == "1" else f"{mantissa}·{power(int(exponent))}"


def power(exponent: int, base: str = "10") -> str:
    return base + str(exponent).translate(_RAISED)


def count(value: int | None, noun: str = "") -> str:
    """`count(1200, "run")` is "1,200 runs"."""
    if value is None:
        return ABSENT
    return f"{value:,.0f}" + (f" {noun}{'s' * (value != 1)}" if noun else "")


def fixed(value: float | None, decimals: int = 2) -> str:
    return ABSENT if value is None else f"{value:,.{decimals}f}".replace("-", "−")


def percent(share: float | None) -> str:
    if share is not None and share >= 100:
        return f"{number(share)} ×"
    return ABSENT if share is None else f"{share:.1%}".replace("-", "−")


def width(share: float) -> str:
    """The length of a bar, for CSS."""
    return f"{min(max(share, 0.0), 1.0):.1%}"


def sentence(words: str) -> str:
    """`words` with a full stop, and a capital unless they start with a symbol."""
    first = words.partition(" ")[0].rstrip(":,")
    is_word = first.isascii() and first.isalpha() and first.islower() and len(first) > 1
    words = words[0].upper() + words[1:] if is_word or first == "a" else words
    return words if not words or words.endswith(".") else f"{words}."


def anchor(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")


def method(row: dict[str, Any]) -> str:
    """The name of a benchmark row's method."""
    name = {"ipgm": "IPGM", "ifb": "iFB"}[row["method"]]
    return name if (name, row["gap"]) == ("IPGM", "stable") else f"{name}, {row['gap']} gap"


FILTERS: dict[str, Callable[..., str]] = {
    f.__name__: f for f in (math, number, count, fixed, percent, width, sentence, anchor, method)
}
