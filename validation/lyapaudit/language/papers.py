"""Papers that installed packages register, under the entry-point group `lyapaudit.papers`."""

from dataclasses import replace
from importlib import resources
from importlib.metadata import entry_points

from lyapaudit.language.loader import load_audit
from lyapaudit.language.suggestions import suggest_or_list
from lyapaudit.model.audits import Audit
from lyapaudit.model.errors import InputError

GROUP = "lyapaudit.papers"


def paper_names() -> list[str]:
    """The registered names. Nothing is imported, so a broken paper is listed like any other."""
    return sorted(entry_points(group=GROUP).names)


def load_paper(name: str) -> Audit:
    for entry in entry_points(group=GROUP, name=name):
        try:
            package = resources.files(entry.module)
        except Exception as error:
            raise InputError(
                f"paper={name!r} is registered, but cannot be imported: {error!r}"
            ) from error
        with resources.as_file(package / "audit.toml") as path:
            return replace(load_audit(path, name), target=name)
    raise InputError(f"no paper {name!r} is installed{suggest_or_list(name, paper_names())}")
