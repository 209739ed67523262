"""What a user probably meant by a word that we do not know."""

import difflib
import unicodedata
from collections.abc import Iterable

_LATIN_TWINS = str.maketrans(
    "аеорсухкіјѕАВЕКМНОРСТХУІ" + "οΑΒΕΖΗΙΚΜΝΟΡΤΥΧ",
    "aeopcyxkijsABEKMHOPCTXYI" + "oABEZHIKMNOPTYX",
)
_GREEK_TWINS = str.maketrans("ГПФф", "ΓΠΦφ")


def look_of(name: str) -> str:
    """The same for two names that cannot be told apart on a screen."""
    return name.translate(_LATIN_TWINS).translate(_GREEK_TWINS)


def foreign_letters(*names: str) -> str:
    """Names the letters that only look Latin."""
    letters = dict.fromkeys(letter for name in names for letter in name)
    return ", ".join(
        f"{letter} is {unicodedata.name(letter)}" for letter in letters if look_of(letter) != letter
    )


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing if no known word is close."""
    known = list(known)
    for other in known:
        if other != word and look_of(other) == look_of(word):
            return f". Did you mean {other!r}? They only look alike: {foreign_letters(word, other)}"
    spelt = {_spelt_out(other): other for other in known}
    close = difflib.get_close_matches(_spelt_out(word), spelt, n=1)
    return f". Did you mean {spelt[close[0]]!r}?" if close else ""


def suggest_or_list(word: str, known: Iterable[str]) -> str:
    known = list(known)
    return suggest(word, known) or (f". Choose from: {', '.join(known)}" if known else "")


def _spelt_out(word: str) -> str:
    """Lower case, with `σ_1` as `sigma1`."""
    letters = []
    for letter in unicodedata.normalize("NFKC", word).lower().replace("_", ""):
        name = unicodedata.name(letter, "")
        letters.append(name.split()[-1].lower() if name.startswith("GREEK") else letter)
    return "".join(letters).replace("lamda", "lambda")
