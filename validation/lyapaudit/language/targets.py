"""What a user may name to be audited: a file, an installed paper or a folder."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from lyapaudit.language import limits
from lyapaudit.language.loader import load_audit
from lyapaudit.language.papers import load_paper, paper_names
from lyapaudit.language.suggestions import suggest
from lyapaudit.model.audits import Audit
from lyapaudit.model.errors import InputError

# Unlike Path's methods, these say no to a name that is too long or unreadable.
_is_file, _is_folder = os.path.isfile, os.path.isdir


def load_target(target: str | os.PathLike[str]) -> Audit:
    """Load an audit file, or the installed paper of that name."""
    if isinstance(target, str) and target in paper_names() and not _is_file(target):
        return load_paper(target)
    if not os.path.lexists(target):
        folder = Path(target).parent
        near = [*paper_names(), *(map(str, folder.glob("*.toml")) if _is_folder(folder) else ())]
        advice = suggest(str(target), near)
        raise InputError(f"there is no file, folder or paper {str(target)!r}{advice}")
    return load_audit(target)


def expand_targets(targets: Iterable[str]) -> list[str]:
    """Each folder replaced by its audit files. No target at all means every installed paper."""
    papers = paper_names()
    expanded: list[str] = []
    for target in targets:
        is_folder = _is_folder(target) and target not in papers
        found = [str(path) for path in _audit_files(target)] if is_folder else [target]
        if not found:
            raise InputError(f"the folder {target} holds no audit file")
        expanded += found
    return list(dict.fromkeys(expanded or papers))


def named_apart(audit: Audit, taken: Collection[str]) -> Audit:
    """Reports know an audit by name, so a second `model.toml` becomes `model-2`."""
    names = (f"{audit.name}-{n}" if n > 1 else audit.name for n in count(1))
    return replace(audit, name=next(name for name in names if name not in taken))


def _audit_files(folder: str) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(it for it in folders if not _is_tooling(Path(parent, it)))
        paths = (Path(parent, name) for name in sorted(files) if not name.startswith("."))
        yield from (path for path in paths if path.suffix.lower() == ".toml" and _is_audit(path))


def _is_tooling(folder: Path) -> bool:
    return folder.name.startswith(".") or _is_file(folder / "pyvenv.cfg")


def _is_audit(path: Path) -> bool:
    """Judged loosely, so that a broken audit file gets its error and is not passed over."""
    if path.stem.lower().rpartition(".")[2] == "audit":
        return True
    try:
        with path.open("rb") as file:
            # Without its zero bytes, the ASCII of UTF-16 and UTF-32 reads as ASCII.
            start = file.read(limits.FILE_BYTES).replace(b"\0", b"")
    except OSError:
        return True
    return re.search(rb"(?im)\[\s*claims?\s*\]|^\W{0,9}format\s*=\s*[0-9]", start) is not None
