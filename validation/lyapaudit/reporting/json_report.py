"""report.json, written and read back."""

import os
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from lyapaudit.language.errors import dotted
from lyapaudit.model.errors import InputError
from lyapaudit.model.report import Report

_ATTACHED_FILES: Any = {"audits": {"__all__": {"claims": {"__all__": {"files"}}}}}


@cache
def _adapter() -> TypeAdapter[Report]:
    return TypeAdapter(Report)


def to_json(report: Report, with_files: bool = False) -> str:
    exclude = None if with_files else _ATTACHED_FILES
    return _adapter().dump_json(report, indent=1, exclude=exclude).decode() + "\n"


def from_json(text: str | bytes) -> Report:
    return _adapter().validate_json(text)


def read_report(path: str | os.PathLike[str]) -> Report:
    """Read a report.json."""
    try:
        return from_json(Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf"))
    except OSError as error:
        raise InputError(f"cannot read the report {path}: {error.strerror}") from None
    except ValidationError as errors:
        first = errors.errors()[0]
        cause = ": ".join(filter(None, [dotted(first["loc"]), first["msg"]]))
        raise InputError(f"{path} is not a report.json of format 1: {cause}") from None
