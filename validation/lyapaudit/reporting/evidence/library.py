"""The parts of the templates that some code needs, as text."""

import ast
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from itertools import groupby

# `main` may use these as they are.
_FROM_SYMPY = """
    And Or Eq Ne Matrix Symbol CRootOf symbols zeros diff oo pi
    exp sin cos tan cot atan sinh cosh tanh
"""


@dataclass(frozen=True)
class _Definition:
    text: str
    is_constant: bool

    @cached_property
    def uses(self) -> tuple[str, ...]:
        return free_names(ast.parse(self.text))


@dataclass(frozen=True, order=True)
class _Import:
    is_third_party: bool
    module: str
    """Empty for a plain `import`."""
    what: str


def known_names() -> frozenset[str]:
    """Every name that a script may define or import."""
    return frozenset(_library())


def completed(main: str, ending: str) -> str:
    """The imports, `main`, each definition that it needs, the nearest first, and `ending`."""
    library = _library()
    needed = [name for name in free_names(ast.parse(f"{main}\n{ending}")) if name in library]
    for name in needed:  # It grows as it is read.
        if isinstance(found := library[name], _Definition):
            needed += [used for used in found.uses if used in library and used not in needed]
    parts = [library[name] for name in needed]
    definitions = [part for part in parts if isinstance(part, _Definition)]
    opening = [_imports(sorted(part for part in parts if isinstance(part, _Import)))]
    opening += [part.text for part in definitions if part.is_constant]
    functions = (part.text for part in definitions if not part.is_constant)
    return "\n\n\n".join(["\n\n".join(opening), main, *functions, ending])


def _imports(imports: list[_Import]) -> str:
    sections = []
    for _, section in groupby(imports, lambda it: it.is_third_party):
        lines = []
        for module, group in groupby(section, lambda it: it.module):
            names = [it.what for it in group]
            if module:
                lines.append(f"from {module} import {', '.join(names)}")
            else:
                lines += [f"import {name}" for name in names]
        sections.append("\n".join(lines))
    return "\n\n".join(sections)


@cache
def _library() -> dict[str, _Definition | _Import]:
    library: dict[str, _Definition | _Import] = {
        name: _Import(True, "sympy", name) for name in _FROM_SYMPY.split()
    }
    for path in (files(__package__) / "templates").iterdir():
        if path.name.endswith(".py"):
            library.update(_parts_of(path.read_text(encoding="utf-8")))
    return library


def _parts_of(source: str) -> Iterator[tuple[str, _Definition | _Import]]:
    """What a template defines, and what it imports from outside the templates, by name."""
    lines = source.splitlines()
    for node in ast.parse(source).body:
        text = "\n".join(lines[node.lineno - 1 : node.end_lineno])
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                yield name, _Definition(text, is_constant=False)
            case ast.Assign(targets=[ast.Name(name)]):
                yield name, _Definition(text, is_constant=True)
            case ast.Import(aliases) | ast.ImportFrom(names=aliases, level=0):
                module = getattr(node, "module", "")
                for alias in aliases:
                    foreign = (module or alias.name) not in sys.stdlib_module_names
                    yield alias.asname or alias.name, _Import(foreign, module, ast.unparse(alias))


def free_names(tree: ast.AST) -> tuple[str, ...]:
    """The names that are read and never bound, from the last line's to the first's."""
    nodes = list(ast.walk(tree))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    bound = {node.arg for node in nodes if isinstance(node, ast.arg)}
    bound |= {node.id for node in names if isinstance(node.ctx, ast.Store)}
    names.sort(key=lambda node: -node.lineno)
    return tuple(dict.fromkeys(node.id for node in names if node.id not in bound))
