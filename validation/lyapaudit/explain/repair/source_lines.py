"""The line of the file on which a character of a formula was typed."""

import hashlib
import re
import tomllib
from collections.abc import Iterator
from functools import cached_property
from importlib import resources
from importlib.metadata import entry_points
from importlib.resources.abc import Traversable
from pathlib import Path

from lyapaudit.language import limits, toml
from lyapaudit.language.papers import GROUP
from lyapaudit.language.pasted import tidy
from lyapaudit.model.audits import Audit, KeyPath


class SourceLines:
    def __init__(self, audit: Audit) -> None:
        self._audit = audit

    def line_of(self, key: KeyPath, formula: str, offset: int) -> int | None:
        """Within a multi-line string this needs the file. Without it, the string's first line."""
        known = self._audit.lines
        nearest = (key[:length] for length in range(len(key), 0, -1))
        first = next((known[it] for it in nearest if it in known), None)
        if first is None or not self._lines:
            return first
        return first + _breaks_before(offset, formula, self._lines[first - 1 :])

    @cached_property
    def _lines(self) -> list[str]:
        """Those of the audit's file, if it is still there and unchanged."""
        for place in _places(self._audit.target):
            try:
                with place.open("rb") as file:
                    data = file.read(limits.FILE_BYTES)
            except OSError:
                continue
            if hashlib.sha256(data).hexdigest() == self._audit.sha256:
                return re.split(r"\r*\n|\r", toml.decode(data))
        return []


def _places(target: str) -> Iterator[Traversable]:
    """A file of that name, or a paper. A pipe is passed over, as opening it again would block."""
    if Path(target).is_file():
        yield Path(target)
    for paper in entry_points(group=GROUP, name=target):
        yield resources.files(paper.module) / "audit.toml"


def _breaks_before(offset: int, formula: str, lines: list[str]) -> int:
    """How many lines into `lines` a character of the formula that starts on the first is."""
    wanted = _ink(formula[:offset])
    for opening in re.finditer("\"\"\"|'''", lines[0]):
        quotes, rest = opening[0], "\n".join(lines)[opening.end() :]
        closing = re.search(f"{quotes[0]}{{3,5}}", rest)
        typed = rest[: closing.end() - 3].split("\n") if closing else []
        counts = [_typed_ink("\n".join(typed[:n]), quotes) for n in range(1, len(typed) + 1)]
        if len(counts) > 1 and counts[-1] == _ink(formula):
            return sum(count <= wanted for count in counts[:-1])
    return 0


def _ink(text: str) -> int:
    """Blanks and line breaks do not survive reading, so only other characters are counted."""
    return len("".join(text.split()))


def _typed_ink(text: str, quotes: str) -> int:
    try:
        return _ink(tidy(tomllib.loads(f"text = {quotes}{text}\n{quotes}")["text"]))
    except tomllib.TOMLDecodeError:  # These quotes closed an earlier string.
        return -1
