"""The line of the file on which a character of a formula was typed."""

import hashlib
import re
import tomllib
from importlib import resources
from importlib.metadata import entry_points
from pathlib import Path

from lyapaudit.language import limits, toml
from lyapaudit.language.pasted import tidy
from lyapaudit.model.audits import Audit, KeyPath


def line_of(audit: Audit, key: KeyPath, formula: str, offset: int) -> int | None:
    """Within a multi-line string this needs the file. Without it, the string's first line."""
    nearest = (key[:length] for length in range(len(key), 0, -1))
    first = next((audit.lines[it] for it in nearest if it in audit.lines), None)
    lines = [] if first is None else _source(audit)[first - 1 :]
    if first is None or not lines:
        return first
    wanted = _ink(formula[:offset])
    for opening in re.finditer("\"\"\"|'''", lines[0]):
        quotes, rest = opening[0], "\n".join(lines)[opening.end() :]
        closing = re.search(f"{quotes[0]}{{3,5}}", rest)
        typed = rest[: closing.end() - 3].split("\n") if closing else []
        counts = [_typed_ink("\n".join(typed[:n]), quotes) for n in range(1, len(typed) + 1)]
        if counts[-1:] == [_ink(formula)] and len(counts) > 1:
            return first + sum(count <= wanted for count in counts[:-1])
    return first


def _ink(text: str) -> int:
    """Blanks and line breaks do not survive reading, so only other characters are counted."""
    return len("".join(text.split()))


def _typed_ink(text: str, quotes: str) -> int:
    try:
        return _ink(tidy(tomllib.loads(f"text = {quotes}{text}\n{quotes}")["text"]))
    except tomllib.TOMLDecodeError:  # These quotes closed an earlier string.
        return -1


def _source(audit: Audit) -> list[str]:
    """The lines of the audit's file, if it is still there and unchanged."""
    papers = entry_points(group="lyapaudit.papers", name=audit.target)
    places = [*(resources.files(it.module) / "audit.toml" for it in papers), Path(audit.target)]
    for place in places:
        try:
            with place.open("rb") as file:
                data = file.read(limits.FILE_BYTES) if place.is_file() else b""
        except OSError:
            continue
        if hashlib.sha256(data).hexdigest() == audit.sha256:
            return re.split(r"\r*\n|\r", toml.decode(data))
    return []
