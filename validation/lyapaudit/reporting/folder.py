"""Writing into a folder that may hold the last report and the user's own files.

A manifest keeps the hash of each file that we wrote. Nothing else is replaced or removed.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from lyapaudit.model.errors import InputError

MANIFEST = ".lyapaudit-files.json"


def prepare_folder(folder: Path) -> None:
    """Find out before a long run, and not after it, that its results cannot be kept."""
    with _writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()


def write_files(folder: Path, texts: Mapping[str, str]) -> list[Path]:
    """Write all the files or none, and remove those of ours that are no longer wanted.

    A file in the way that is not ours, or that was edited, is renamed. Returns the new names.
    """
    prepare_folder(folder)
    contents = {name: text.encode() for name, text in texts.items()}
    for name in contents:
        if not _is_within(folder, name):
            raise InputError(f"cannot write {name!r}: it would lie outside {folder}")
    with _writing_to(folder):
        ours = _still_ours(folder)
        hashes = {name: _hash(data) for name, data in contents.items()}
        # The manifest goes last, so a run that is killed halfway errs towards keeping files.
        contents[MANIFEST] = json.dumps(hashes, indent=1).encode()
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            kept = _swap_in(folder, contents, {*ours, MANIFEST}, Path(staging))
    for name in ours - contents.keys():
        with suppress(OSError):
            (folder / name).unlink()
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()
    return kept


def _swap_in(
    folder: Path, contents: Mapping[str, bytes], ours: set[str], staging: Path
) -> list[Path]:
    """Stage every file, then move each into place. A failure puts back what was there."""
    for number, (name, data) in enumerate(contents.items()):
        if (folder / name).is_dir():
            raise InputError(f"cannot write {folder / name}: a folder is in the way")
        with (staging / f"new-{number}").open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if name in ours and (folder / name).exists():
            shutil.copyfile(folder / name, staging / f"old-{number}")
    kept = []
    undo: list[tuple[Path, Path]] = []
    try:
        for number, name in enumerate(contents):
            target, earlier = folder / name, staging / f"old-{number}"
            target.parent.mkdir(parents=True, exist_ok=True)
            if name not in ours and os.path.lexists(target):
                earlier = target.rename(_free_name(target))
                kept.append(earlier)
            undo.append((earlier, target))
            (staging / f"new-{number}").replace(target)
    except BaseException:
        for earlier, target in undo:
            with suppress(OSError):
                if os.path.lexists(earlier):
                    earlier.replace(target)
                else:
                    target.unlink()
        raise
    return kept


def _still_ours(folder: Path) -> set[str]:
    try:
        recorded = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return set()
    paths = {name: folder / name for name in map(str, recorded) if _is_within(folder, name)}
    return {
        name
        for name, path in paths.items()
        if path.is_file() and not path.is_symlink() and _hash(path.read_bytes()) == recorded[name]
    }


def _is_within(folder: Path, name: str) -> bool:
    if "\0" in name or ".." in Path(name).parts:
        return False
    return (folder / name).parent.resolve().is_relative_to(folder.resolve())


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to {folder}: {cause}") from error
