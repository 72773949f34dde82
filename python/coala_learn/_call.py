"""One call as the user wrote it, such as `put(key, value)`, `key in self` or `file = open(name)`."""

import ast
import builtins
import copy
import re
from collections.abc import Collection, Sequence

from ._errors import Error
from ._sorts import Sort

SELF = "self"
NO_ID = "_"


def parsed(text: str) -> tuple[ast.stmt, list[str]]:
    """Its statement, and the names of the ids that it hands out. Of several, `_` is none."""
    try:
        (statement,) = ast.parse(text.strip()).body
    except (SyntaxError, ValueError):
        raise Error(f"cannot read the call {text!r}; write one line of Python, such as 'put(key, value)'") from None
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            return ast.Expr(value), [name]
        case ast.Assign(targets=[ast.Tuple(elts=targets)], value=value):
            return ast.Expr(value), [target.id if isinstance(target, ast.Name) else NO_ID for target in targets]
    return statement, []


def names(tree: ast.AST) -> list[ast.Name]:
    found = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return sorted(found, key=lambda node: (node.lineno, node.col_offset))


def heads(tree: ast.AST) -> list[ast.AST]:
    """The names that are called or looked into. The others are parameters."""
    outer = (node for node in ast.walk(tree) if isinstance(node, ast.Call | ast.Attribute | ast.Subscript | ast.Expr))
    return [node.func if isinstance(node, ast.Call) else node.value for node in outer]


def is_member(sample: object, name: str) -> bool:
    """It asks the type first, since a property may raise."""
    return hasattr(type(sample), name) or hasattr(sample, name)


class Call:
    def __init__(self, text: str, sample: object, ids: Collection[str], passed: Collection[str]) -> None:
        self.tree, self.gives = parsed(text)
        called = heads(self.tree)
        # For each name of the call, the object's member, a builtin, a name that was passed, or else None for a hole.
        self.meanings: list[str | None] = []
        for node in names(self.tree):
            if node.id in passed:
                self.meanings.append(node.id)
            elif node.id == SELF or node not in called or node.id in ids:
                self.meanings.append(SELF if node.id == SELF else None)
            elif is_member(sample, node.id) or hasattr(builtins, node.id):
                self.meanings.append(f"{SELF}.{node.id}" if is_member(sample, node.id) else node.id)
            else:
                advice = f"check its spelling, or pass it as names={{{node.id!r}: {node.id}}}"
                raise Error(f"the call {text!r}: {type(sample).__name__} has no {node.id!r}; {advice}")
        holes = [node.id for node, meaning in zip(names(self.tree), self.meanings, strict=True) if meaning is None]
        # `key2` is a second `key`.
        self.holes = [hole.rstrip("0123456789") for hole in holes]
        # The ids whose own methods it calls.
        self.subjects = {node.id for node in names(self.tree) if node in called and node.id in ids}
        self.name = self.written([f"{{{hole}}}" for hole in self.holes]).replace(
            f"{SELF}.", "", not text.startswith(SELF)
        )
        self.is_expression = isinstance(self.tree, ast.Expr)
        source = self.written([f"values[{at}]" for at in range(len(holes))])
        self.code = compile(source, "<call>", "eval" if self.is_expression else "exec")

    def written(self, values: Sequence[str]) -> str:
        """Its source, with these texts in its holes."""
        tree, left = copy.deepcopy(self.tree), iter(values)
        for node, meaning in zip(names(tree), self.meanings, strict=True):
            node.id = meaning or next(left)
        return ast.unparse(tree)

    def reader(self, sorts: dict[str, Sort]) -> re.Pattern[str]:
        """A pattern for its lines, with a group for each hole."""
        pattern = re.escape(self.name)
        for hole in self.holes:
            values = "|".join(map(re.escape, sorts[hole].choices)) or r"\S+?"
            pattern = pattern.replace(re.escape(f"{{{hole}}}"), f"({values})", 1)
        return re.compile(pattern)
