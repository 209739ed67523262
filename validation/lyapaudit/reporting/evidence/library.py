"""The parts of the templates that some code needs, as text."""

import ast
import sys
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import groupby

_FROM_SYMPY = (
    *("And", "Or", "Eq", "Ne", "Matrix", "diff", "oo", "pi", "symbols", "zeros", "CRootOf"),
    *("sin", "cos", "tan", "cot", "atan", "sinh", "cosh", "tanh", "exp", "Symbol"),
)


@dataclass(frozen=True)
class _Definition:
    text: str
    uses: tuple[str, ...]
    is_constant: bool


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
    for name in needed:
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
            joined = [f"from {module} import {', '.join(names)}"]
            lines += joined if module else [f"import {name}" for name in names]
        sections.append("\n".join(lines))
    return "\n\n".join(sections)


@cache
def _library() -> dict[str, _Definition | _Import]:
    library: dict[str, _Definition | _Import] = {
        name: _Import(True, "sympy", name) for name in _FROM_SYMPY
    }
    for path in (files(__package__) / "templates").iterdir():
        source = path.read_text(encoding="utf-8") if path.name.endswith(".py") else ""
        lines = source.splitlines()
        for node in ast.parse(source).body:
            text = "\n".join(lines[node.lineno - 1 : node.end_lineno])
            match node:
                case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                    library[name] = _Definition(text, free_names(node), is_constant=False)
                case ast.Assign(targets=[ast.Name(name)]):
                    library[name] = _Definition(text, free_names(node), is_constant=True)
                case ast.Import(aliases) | ast.ImportFrom(names=aliases, level=0):
                    module = getattr(node, "module", "")
                    for alias in aliases:
                        foreign = (module or alias.name) not in sys.stdlib_module_names
                        found = _Import(foreign, module, ast.unparse(alias))
                        library[alias.asname or alias.name] = found
    return library


def free_names(tree: ast.AST) -> tuple[str, ...]:
    """The names that are read and never bound, from the last line's to the first's."""
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    bound = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    bound |= {node.id for node in names if isinstance(node.ctx, ast.Store)}
    names.sort(key=lambda node: -node.lineno)
    return tuple(dict.fromkeys(node.id for node in names if node.id not in bound))
