"""`lyapaudit new`"""

import shlex
from importlib import resources
from pathlib import Path

from lyapaudit.model.errors import InputError


def write_starter(path: Path) -> None:
    starter = (resources.files("lyapaudit.cli") / "starter.toml").read_bytes()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(starter)
    except FileExistsError as error:
        raise InputError(f"{error.filename} exists already, and is left as it is") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {path}. Run it with: lyapaudit audit {shlex.quote(str(path))}")
