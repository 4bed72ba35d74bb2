"""Find the notebooks that were handed in, and read their code whatever editor saved them."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from .problem_set import ProblemSet


class Cell(NamedTuple):
    source: str
    grade_id: str = ""


def find_submissions(folder: Path, name: str, ignore: Path | None = None) -> dict[str, list[Path]]:
    """By student ID, the notebooks handed in as ID.ipynb or inside a folder named ID."""
    found: dict[str, list[Path]] = {}
    for entry in sorted(folder.iterdir()):
        is_output = entry.suffix == ".csv" or (ignore and entry.resolve() == ignore.resolve())
        if entry.name.startswith((".", "__")) or is_output:
            continue
        if entry.is_dir():
            notebooks = list(entry.glob(f"{name}.ipynb")) or sorted(entry.glob("[!.]*.ipynb"))
            found.setdefault(entry.name, []).extend(notebooks)
        else:
            found.setdefault(entry.stem, []).extend([entry] if entry.suffix == ".ipynb" else [])
    return found


def _grade_id(cell: dict[str, Any]) -> str:
    try:
        return str(cell["metadata"]["nbgrader"]["grade_id"])
    except (KeyError, TypeError):
        return ""


def _source(cell: dict[str, Any]) -> str:
    text = "".join(cell.get("source") or cell.get("input") or "")  # "input" in format 3
    return re.sub(r"\r\n?", "\n", text).encode(errors="replace").decode()


def read_code(path: Path, problem_set: ProblemSet) -> list[Cell]:
    """A submission's code cells. Raises ValueError unless it is a notebook of this problem set.

    The file is not validated: editors break the schema in many ways that leave the code intact.
    """
    try:
        notebook = json.loads(path.read_bytes())
        cells = [
            (cell["cell_type"] == "code", Cell(_source(cell), _grade_id(cell)))
            for sheet in ([notebook] if "cells" in notebook else notebook["worksheets"])
            for cell in sheet["cells"]
        ]
    except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        raise ValueError("not a readable notebook") from error
    # An answer that was turned into text counts, unless it is a draft beside a copy that is code.
    retyped = problem_set.answer_ids - {cell.grade_id for is_code, cell in cells if is_code}
    code = [cell for is_code, cell in cells if is_code or cell.grade_id in retyped]
    functions = "|".join(name for question in problem_set.questions for name in question.functions)
    if not (
        any(cell.grade_id.startswith(f"{problem_set.name}-") for _, cell in cells)
        or any(re.search(rf"^def ({functions})\(", cell.source, re.M) for cell in code)
    ):
        raise ValueError(f"not a copy of {problem_set.name}")
    return code


def stated_id(cells: list[Cell]) -> str | None:
    code = "\n".join(cell.source for cell in cells)
    stated = re.search(r"""^STUDENT_ID\s*=\s*(["'])(.*?)\1""", code, re.M)
    return stated[2] if stated else None
