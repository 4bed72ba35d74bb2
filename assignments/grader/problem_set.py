"""A problem set as its source notebook defines it."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[1] / "source"
SETS = sorted(path.stem for path in SOURCE.glob("*.ipynb"))
_HIDDEN = re.compile(r"^[ \t]*### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS", re.M | re.S)


@dataclass(frozen=True)
class Question:
    """A question that is marked automatically, by the check cell `check_id`."""

    check_id: str
    title: str
    points: float
    visible: str  # what students see of the check
    whole: str  # with the hidden tests
    functions: tuple[str, ...]  # those of the student's functions that the check calls


@dataclass(frozen=True)
class ProblemSet:
    name: str
    setup: str
    answer_ids: frozenset[str]  # of the cells that students fill with code
    questions: tuple[Question, ...]

    def hints(self, question: Question) -> set[str]:
        """The only messages that feedback may quote: text that students were given."""
        nodes = ast.walk(ast.parse(f"{self.setup}\n{question.visible}"))
        return {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}


def _question(cell: Any, title: str, functions: list[str]) -> Question:
    role, nodes = cell.metadata.nbgrader, ast.walk(ast.parse(cell.source))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    called = tuple(function for function in functions if function in names)
    visible = _HIDDEN.sub("", cell.source)
    return Question(role.grade_id, title, float(role.points), visible, cell.source, called)


def load(name: str) -> ProblemSet:
    import nbformat

    title, setup, answer_ids, questions = name, [], set(), []
    functions: list[str] = []
    for cell in nbformat.read(SOURCE / f"{name}.ipynb", as_version=4).cells:
        role = cell.metadata.get("nbgrader", {})
        if cell.cell_type != "code":
            if heading := re.match(r"## (.*?)(?: \(\d+ points\))?$", cell.source, re.M):
                title = heading[1]
        elif role.get("solution"):
            answer_ids.add(role.grade_id)
            functions += re.findall(r"^def (\w+)", cell.source, re.M)
        elif role.get("grade"):
            questions.append(_question(cell, title, functions))
        elif role.get("locked"):
            setup.append(cell.source)
    return ProblemSet(name, "\n".join(setup), frozenset(answer_ids), tuple(questions))
