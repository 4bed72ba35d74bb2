"""From a folder of submissions to a grade for each student."""

import importlib
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from . import answers
from .autograde import Crashed, Failure, assemble, failed_checks, prepare_checks
from .problem_set import ProblemSet, load
from .submissions import find_submissions, read_code, stated_id


@dataclass(frozen=True)
class Grade:
    student_id: str
    status: str  # graded, missing, corrupt, timed out or crashed
    points: float | None = None
    out_of: float | None = None
    note: str = ""
    marks: dict[str, float] = field(default_factory=dict)  # by check
    failures: dict[str, Failure] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()  # for the student


def grade_one(
    student: str, notebooks: list[Path], problem_set: ProblemSet, model: Path, seconds: float
) -> Grade:
    name, questions = problem_set.name, problem_set.questions
    if len(notebooks) != 1:
        note = f"{len(notebooks)} notebooks; keep one, or name it {name}.ipynb" if notebooks else ""
        return Grade(student, "missing", note=note)
    try:
        handed_in = read_code(notebooks[0], problem_set)
    except ValueError as error:
        return Grade(student, "corrupt", note=str(error))
    stated, joined = stated_id(handed_in), answers.join_split_cells(handed_in)
    cells = answers.remove_stubs(joined)
    remarks = ["Cells that were split in mid-answer were joined."] * (joined != handed_in)
    remarks += ["A placeholder left beside an answer was ignored."] * (cells != joined)

    def run(places: list[int]) -> dict[str, Failure]:
        notebook = assemble(problem_set, student if stated is None else stated, cells, places)
        return failed_checks(model, name, notebook, seconds)

    places = [answers.place_as_handed_in(cells, question) for question in questions]
    try:
        failures = run(places)
    except TimeoutError:
        return Grade(student, "timed out", note=f"still running after {seconds:g} s")
    except Crashed:
        return Grade(student, "crashed", note="the kernel died")
    # An answer, or a better version of it, may be below its check.
    later = [
        max(place, answers.place_when_complete(cells, q)) if q.check_id in failures else place
        for place, q in zip(places, questions, strict=True)
    ]
    if later != places:
        remarks.append("Checks that failed were tried again after the answers below them.")
        try:
            failures = {check: why for check, why in run(later).items() if check in failures}
        except TimeoutError:
            return Grade(student, "timed out", note=f"still running after {seconds:g} s")
        except Crashed:
            remarks.append("The kernel died in that second run, so the first one counts.")
    marks = {q.check_id: 0.0 if q.check_id in failures else q.points for q in questions}
    points, out_of = sum(marks.values()), sum(question.points for question in questions)
    note = "" if stated == student else "the notebook states another ID"
    return Grade(student, "graded", points, out_of, note, marks, failures, tuple(remarks))


def grade(
    name: str, folder: Path, roster: list[str], seconds: float, ignore: Path | None = None
) -> list[Grade]:
    # Matplotlib lists the fonts on its first use, which should not count against a student's time.
    importlib.import_module("matplotlib.font_manager")
    problem_set, submissions = load(name), find_submissions(folder, name, ignore)
    submissions |= {student: [] for student in roster if student not in submissions}
    grades = []
    with tempfile.TemporaryDirectory() as model:
        prepare_checks(Path(model), problem_set)
        for student, notebooks in sorted(submissions.items()):
            grades.append(grade_one(student, notebooks, problem_set, Path(model), seconds))
            print(f"{student}: {grades[-1].status}", flush=True)
    return grades
