"""How a user's name is typeset: `alpha2` is α with the subscript 2."""

import re
from typing import NamedTuple

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_SMALL = dict(zip(_LETTERS.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_GREEK = _SMALL | {name.title(): letter.upper() for name, letter in _SMALL.items()}
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Parts(NamedTuple):
    base: str
    subscript: str
    primes: str


def parts_of(name: str) -> Parts:
    """A word such as `energy_drift` stays whole; only a letter takes a subscript after `_`."""
    stem = name.rstrip("'")
    primes = "′" * (len(name) - len(stem))
    match = re.fullmatch(r"([^\W\d_]+)((?:[0-9]|_[^\W_])\w*)?", stem)
    if match is None:
        return Parts(stem, "", primes)
    base, rest = _GREEK.get(match[1], match[1]), match[2] or ""
    if len(base) > 1 and not rest.isdigit():
        return Parts(stem, "", primes)
    return Parts(base, rest.removeprefix("_").replace("_", ","), primes)


def in_unicode(name: str) -> str:
    """For a picture's label. What Unicode cannot lower is left as it was typed."""
    base, subscript, primes = parts_of(name)
    if subscript and not subscript.isdigit():
        return name
    return base + subscript.translate(_LOWERED) + primes
