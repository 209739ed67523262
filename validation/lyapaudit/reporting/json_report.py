"""report.json, written and read back."""

import codecs
import os
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from lyapaudit.language.errors import dotted
from lyapaudit.model.errors import InputError
from lyapaudit.model.report import ATTACHMENTS, Report

_ATTACHED: Any = {"audits": {"__all__": {"claims": {"__all__": set(ATTACHMENTS)}}}}
_VERDICTS: Any = {
    "format": True,
    "seed": True,
    "profile": True,
    "versions": True,
    "audits": {
        "__all__": {
            "name": True,
            "title": True,
            "sha256": True,
            "claims": {"__all__": {"id", "kind", "verdict", "expect"}},
        }
    },
}


@cache
def _adapter() -> TypeAdapter[Report]:
    return TypeAdapter(Report)


def to_json(report: Report, with_files: bool = False) -> str:
    exclude = None if with_files else _ATTACHED
    return _adapter().dump_json(report, indent=1, exclude=exclude, by_alias=True).decode() + "\n"


def to_baseline(report: Report) -> str:
    """A report.json with little more than the verdicts, which are all that is compared."""
    return _adapter().dump_json(report, indent=1, include=_VERDICTS).decode() + "\n"


def from_json(text: str | bytes) -> Report:
    return _adapter().validate_json(text)


def read_report(path: str | os.PathLike[str]) -> Report:
    """Read a report.json."""
    try:
        return from_json(Path(path).read_bytes().removeprefix(codecs.BOM_UTF8))
    except OSError as error:
        raise InputError(f"cannot read the report {path}: {error.strerror}") from None
    except ValidationError as errors:
        first = errors.errors()[0]
        cause = ": ".join(filter(None, [dotted(first["loc"]), first["msg"]]))
        raise InputError(f"{path} is not a report.json of format 1: {cause}") from None
