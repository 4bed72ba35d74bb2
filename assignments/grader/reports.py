"""The grades as a CSV file for the instructor, and as a feedback file for each student."""

import builtins
import csv
import re
from pathlib import Path

from .autograde import Failure
from .marking import Grade
from .problem_set import ProblemSet, Question

COLUMNS = ["student_id", "status", "points", "out_of", "note"]
_UNGRADED = {
    "missing": "No single notebook was found under your ID.",
    "corrupt": "Your file could not be graded. Save your copy of this set as .ipynb again.",
    "timed out": "Your notebook did not finish in time. Look for a loop that never ends.",
    "crashed": "Python stopped while running your notebook. Restart it and run every cell.",
}


def write_csv(grades: list[Grade], path: Path, problem_set: ProblemSet) -> None:
    checks = [question.check_id for question in problem_set.questions]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(COLUMNS + checks)
        for grade in grades:
            # A spreadsheet would run an ID that starts like a formula.
            student = "'" * bool(re.match(r"[\t\r]|\s*[-=+@]", grade.student_id)) + grade.student_id
            summary = [student, grade.status, grade.points, grade.out_of, grade.note]
            writer.writerow([*summary, *map(grade.marks.get, checks)])


def _reason(problem_set: ProblemSet, question: Question, failure: Failure) -> str:
    """Nothing that the student's code wrote is quoted, since it may hold the hidden data."""
    if failure.stage == "hidden":
        return (
            "Your answer passed the checks in the notebook, but not the same checks on other "
            "data. Look for a size, a value or a variable that is not among its arguments."
        )
    if failure.error == "NotImplementedError":
        return "This question, or one that it builds on, is not answered."
    if failure.message and failure.message in problem_set.hints(question):
        return f"Hint: {failure.message}"
    known = failure.error == "LinAlgError" or failure.error in vars(builtins)
    return f"It stopped with {failure.error if known else 'an error'}. Run it to see where."


def feedback(grade: Grade, problem_set: ProblemSet) -> str:
    lines = [f"{problem_set.name}, {grade.student_id}: {grade.status}"]
    lines += [f"Note: {grade.note}."] * bool(grade.note)
    if grade.status != "graded":
        return "\n".join([*lines, _UNGRADED[grade.status], ""])
    lines += [f"Code: {grade.points:g} of {grade.out_of:g}. Written answers are marked apart.", ""]
    for question in problem_set.questions:
        lines.append(f"{question.title}: {grade.marks[question.check_id]:g} of {question.points:g}")
        if failure := grade.failures.get(question.check_id):
            reason = _reason(problem_set, question, failure)
            lines.append(f"    The check {question.check_id} failed. {reason}")
    return "\n".join([*lines, "", *grade.remarks]).rstrip() + "\n"


def write_feedback(grades: list[Grade], folder: Path, problem_set: ProblemSet) -> None:
    folder.mkdir(exist_ok=True)
    for grade in grades:
        # An ID from the roster may hold characters that a file's name cannot.
        name = re.sub(r'[\x00-\x1f%/\\:*?"<>|]', lambda c: f"%{ord(c[0]):02X}", grade.student_id)
        (folder / f"{name}.txt").write_text(feedback(grade, problem_set), encoding="utf-8")
