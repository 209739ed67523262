"""Python names for a user's names."""

import builtins
import keyword
import re
import unicodedata
from collections.abc import Iterable

from lyapaudit.reporting.evidence.library import known_names

_LOCALS = (
    *("system", "other", "witness", "chosen", "hypotheses", "claimed", "domain", "left", "right"),
    *("rest", "change", "listed", "linear", "found", "candidate", "conclusions", "main"),
    *("states", "equations", "ranges", "arc", "curve", "schedule", "faces"),
)


class Identifiers:
    """A name is kept if it is safe Python and free. `x'` becomes `dx`, and `lambda` `lambda_`."""

    def __init__(self, declared: Iterable[str]) -> None:
        self._reserved = {*known_names(), *_LOCALS, *dir(builtins)}
        self._given = {name: name for name in declared if self._is_safe(name)}

    def __getitem__(self, name: str) -> str:
        if name not in self._given:
            candidate = _spelling(name)
            while not self._is_safe(candidate) or candidate in self._given.values():
                candidate += "_"
            self._given[name] = candidate
        return self._given[name]

    def _is_safe(self, name: str) -> bool:
        # Python reads a name in its normal form, so `µ` and `μ` would be one.
        plain = name.isidentifier() and unicodedata.normalize("NFKC", name) == name
        return plain and not (keyword.iskeyword(name) or name[0] == "_" or name in self._reserved)


def _spelling(name: str) -> str:
    if step := re.fullmatch(r"(.+)\[.+([+-])([0-9]+)\]", name):
        count = step[3] if step[3] != "1" else ""
        name = f"{step[1]}_{'next' if step[2] == '+' else 'previous'}{count}"
    base, delayed, _ = name.partition("(")
    name = "d" * base.count("'") + base.replace("'", "") + "_past" * bool(delayed)
    letters = "".join(it for it in unicodedata.normalize("NFKC", name) if f"a{it}".isidentifier())
    letters = unicodedata.normalize("NFKC", letters).strip("_")
    return letters if letters.isidentifier() else f"v{letters if letters.isascii() else ''}"
