"""Drive nbgrader: write student copies, and run a submission's code against the checks."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from .problem_set import ProblemSet, Question
from .submissions import Cell

# Every submission is graded in a course of its own under this name, so that no ID can upset
# nbgrader and no stopped run can damage another's records.
STUDENT = "student"
SETTINGS = {"PTHRESH_PROGRESS": "off", "PYTHONWARNINGS": "ignore"}
# The kernel keeps the ID here, apart from STUDENT_ID, which the student's cells may change.
_ID = "_graded_id"


class Crashed(Exception):
    """nbgrader could not run the notebook to its end."""


class Failure(NamedTuple):
    stage: str  # visible or hidden
    error: str
    message: str


def _environment() -> dict[str, str]:
    """nbgrader needs `alembic` on the PATH, whether or not the environment is activated."""
    scripts = [sysconfig.get_path("scripts"), str(Path(sys.executable).parent)]
    users_scripts = sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))
    path = os.pathsep.join([*scripts, *os.get_exec_path(), users_scripts])
    return os.environ | SETTINGS | {"PATH": path}


def nbgrader(course: Path, *arguments: str, seconds: float | None = None) -> bool:
    """Run one nbgrader command, and say whether it succeeded. Raises TimeoutError."""
    import psutil

    command = [sys.executable, "-m", "nbgrader", *arguments]
    with (course / "log.txt").open("w") as log:
        process = psutil.Popen(
            command,
            cwd=course,
            stdout=log,
            stderr=log,
            stdin=subprocess.DEVNULL,
            env=_environment(),
        )
        try:
            return bool(process.wait(seconds) == 0)
        except psutil.TimeoutExpired as error:
            raise TimeoutError from error
        finally:
            if process.is_running():
                # The kernel is in a process group of its own, so it has to be found and stopped.
                for each in [process, *process.children(recursive=True)]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        each.kill()
                process.wait()


def prepare(course: Path, name: str, source: Any) -> Path:
    """Make an nbgrader course that holds the notebook `source`, and return its student copy."""
    import nbformat

    (course / "source" / name).mkdir(parents=True)
    nbformat.write(source, course / "source" / name / f"{name}.ipynb")
    if not nbgrader(course, "generate_assignment", name):
        sys.exit(f"nbgrader could not prepare {name}:\n{(course / 'log.txt').read_text()}")
    return course / "release" / name / f"{name}.ipynb"


def _notebook(cells: list[Any]) -> Any:
    from nbformat.v4 import new_notebook

    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def _check_cell(problem_set: ProblemSet, question: Question) -> Any:
    from nbformat.v4 import new_code_cell

    # nbgrader would take the markers of the hidden tests for its own, even inside a string.
    whole = question.whole.replace(" HIDDEN TESTS", "")
    program = Path(__file__).with_name("in_kernel.py").read_text(encoding="utf-8")
    arguments = question.functions, problem_set.setup, question.visible, whole
    program += f"\nrun_check(notebook, notebook.get({_ID!r}, ''), *{arguments!r})"
    role = {"grade_id": question.check_id, "points": question.points, "schema_version": 3}
    role |= {"grade": True, "locked": True, "solution": False}
    source = f"exec({program!r}, {{'notebook': globals()}})"
    return new_code_cell(source, metadata={"nbgrader": role})


def prepare_checks(course: Path, problem_set: ProblemSet) -> None:
    checks = [_check_cell(problem_set, question) for question in problem_set.questions]
    prepare(course, problem_set.name, _notebook(checks))


def assemble(problem_set: ProblemSet, student_id: str, cells: list[Cell], places: list[int]) -> Any:
    """The student's code, with each question's check after the cell at its place."""
    from nbformat.v4 import new_code_cell

    start = f"STUDENT_ID = {_ID} = {student_id!r}\n{problem_set.setup}"
    assembled = [(-1, new_code_cell(start))]
    assembled += [(position, new_code_cell(cell.source)) for position, cell in enumerate(cells)]
    for place, question in zip(places, problem_set.questions, strict=True):
        assembled.append((place, _check_cell(problem_set, question)))
    return _notebook([cell for _, cell in sorted(assembled, key=lambda pair: pair[0])])


def _failure(cell: Any) -> Failure:
    for output in cell.outputs:
        with contextlib.suppress(KeyError, ValueError, TypeError):
            return Failure(*map(str, json.loads(output["evalue"])))
    return Failure("visible", "", "")


def failed_checks(model: Path, name: str, notebook: Any, seconds: float) -> dict[str, Failure]:
    """Run a notebook in a copy of the course `model`. Raises TimeoutError or Crashed."""
    import nbformat
    from nbgrader.api import Gradebook

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        course = Path(shutil.copytree(model, Path(scratch, "course")))
        place = Path(STUDENT, name, f"{name}.ipynb")
        (course / "submitted" / place).parent.mkdir(parents=True)
        nbformat.write(notebook, course / "submitted" / place)
        # nbgrader's own limits would score a slow cell as a plain zero. `seconds` is the only one.
        options = ["--Execute.timeout=-1", "--IgnorePattern.enabled=True"]
        options += ["--IgnorePattern.pattern=.*"]  # a solver's own warnings cost no marks
        options += [f"--Execute.{wait}_timeout={int(seconds) + 1}" for wait in ("startup", "iopub")]
        # Socket files, if their path is short enough: another program can take a TCP port first.
        if os.name == "posix" and len(scratch) < 90:
            options += ["--KernelManager.transport=ipc", f"--KernelManager.ip={scratch}/kernel"]
        if not nbgrader(course, "autograde", name, *options, seconds=seconds):
            raise Crashed
        with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
            grades = book.find_submission_notebook(name, name, STUDENT).grades
            failed = {grade.name for grade in grades if grade.score < grade.max_score}
        cells = nbformat.read(course / "autograded" / place, as_version=4).cells
    by_id = {cell.metadata.get("nbgrader", {}).get("grade_id"): cell for cell in cells}
    return {check_id: _failure(by_id[check_id]) for check_id in failed}
