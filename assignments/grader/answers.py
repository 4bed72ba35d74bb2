"""Make sense of answers that were split, copied, moved or written beside their stub."""

import ast
import re
from collections.abc import Iterator

from .problem_set import Question
from .submissions import Cell


def _parse(source: str) -> ast.Module | None:
    without_magics = re.sub(r"^([ \t]*)[%!].*", r"\1pass", source, flags=re.M)
    for text in (source, without_magics):
        try:
            return ast.parse(text)
        except (SyntaxError, ValueError, RecursionError):
            continue
    return None


def _statements(cell: Cell) -> list[ast.stmt]:
    return tree.body if (tree := _parse(cell.source)) else []


def join_split_cells(cells: list[Cell]) -> list[Cell]:
    """Join a cell that is not Python on its own to those above it, if together they are."""
    joined: list[Cell] = []
    for cell in cells:
        joined.append(cell)
        if _parse(cell.source):
            continue
        for start in reversed(range(len(joined) - 1)):
            if cell.grade_id not in ("", joined[start].grade_id):
                break
            if _parse(source := "\n".join(piece.source for piece in joined[start:])):
                joined[start:] = [Cell(source, joined[start].grade_id)]
                break
    return joined


def _is_placeholder(node: ast.stmt) -> bool:
    return isinstance(node, ast.Raise) and ast.unparse(node) == "raise NotImplementedError()"


def _is_stub(node: ast.FunctionDef) -> bool:
    returns = any(isinstance(inner, ast.Return) for inner in ast.walk(node))
    return _is_placeholder(node.body[-1]) and not returns


def _leftovers(body: list[ast.stmt], answered: set[str]) -> Iterator[ast.stmt]:
    yield from filter(_is_placeholder, body[:-1])
    for node in body:
        if isinstance(node, ast.FunctionDef):
            if _is_stub(node) and node.name in answered:
                yield node
            else:
                yield from filter(_is_placeholder, node.body[:-1])


def remove_stubs(cells: list[Cell]) -> list[Cell]:
    """Take out the handed-out placeholders that would hide an answer."""
    answered = {
        name
        for cell in cells
        for node in _statements(cell)
        if not (isinstance(node, ast.FunctionDef) and _is_stub(node))
        for name in _names_bound(node)
    }
    cleaned = []
    for cell in cells:
        lines = cell.source.split("\n")
        for node in _leftovers(_statements(cell), answered):
            first, last = node.lineno - 1, node.end_lineno or node.lineno
            lines[first:last] = [""] * (last - first)
        cleaned.append(cell._replace(source="\n".join(lines)))
    return cleaned


def _names_bound(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.alias):
        yield node.asname or node.name.partition(".")[0]
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    else:
        for child in ast.iter_child_nodes(node):
            yield from _names_bound(child)


def _globals_used(function: ast.AST) -> set[str]:
    nodes = list(ast.walk(function))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    local = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    local |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    return {name.id for name in names} - local


def place_when_complete(cells: list[Cell], question: Question) -> int:
    """The first cell after which the last versions of the answer and its helpers all exist."""
    place: dict[str, int] = {}
    uses: dict[str, set[str]] = {}
    for position, cell in enumerate(cells):
        for node in _statements(cell):
            if isinstance(node, ast.FunctionDef):
                place[node.name], uses[node.name] = position, _globals_used(node)
            for name in _names_bound(node):
                place.setdefault(name, position)
    needed = set(question.functions)
    while more := {name for function in needed for name in uses.get(function, ())} - needed:
        needed |= more
    return max((place[name] for name in needed if name in place), default=len(cells) - 1)


def place_as_handed_in(cells: list[Cell], question: Question) -> int:
    """The student's copy of the check, or where it would go if they have none."""
    copies = [k for k, cell in enumerate(cells) if cell.grade_id == question.check_id]
    return copies[0] if copies else place_when_complete(cells, question)
