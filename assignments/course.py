"""Write the student copies of the problem sets, or grade a folder of submissions into a CSV.

Grading runs the students' code with your permissions. Use a machine that you can throw away.
"""

import argparse
import contextlib
import csv
import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import astuple, dataclass, fields
from pathlib import Path

HERE = Path(__file__).resolve().parent
SETS = sorted(path.stem for path in (HERE / "source").glob("*.ipynb"))
# Every submission is graded in a course of its own under this name, so that no ID can upset
# nbgrader and no stopped run can damage another's records.
STUDENT = "student"
# nbgrader gives no marks for a check that writes to stderr, as a bar or a warning does.
SETTINGS = {"PTHRESH_PROGRESS": "off", "PYTHONWARNINGS": "ignore"}


@dataclass(frozen=True)
class Grade:
    student_id: str
    status: str  # graded, missing, corrupt, timed out or crashed
    points: float | None = None
    out_of: float | None = None
    note: str = ""


def nbgrader(course: Path, *arguments: str, seconds: float | None = None) -> bool:
    """Run one nbgrader command, and say whether it succeeded."""
    import psutil

    command = [sys.executable, "-m", "nbgrader", *arguments]
    with (course / "log.txt").open("w") as log:
        process = psutil.Popen(
            command,
            cwd=course,
            stdout=log,
            stderr=log,
            stdin=subprocess.DEVNULL,
            env=os.environ | SETTINGS,
        )
        try:
            return bool(process.wait(seconds) == 0)
        finally:
            if process.is_running():
                # The kernel is in a process group of its own, so it has to be found and stopped.
                for each in [process, *process.children(recursive=True)]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        each.kill()
                process.wait()


def prepare(course: Path, name: str) -> Path:
    """Make an nbgrader course that holds one problem set, and return its student copy."""
    (course / "source" / name).mkdir(parents=True)
    shutil.copy(HERE / "source" / f"{name}.ipynb", course / "source" / name)
    if not nbgrader(course, "generate_assignment", name):
        sys.exit(f"nbgrader could not prepare {name}:\n{(course / 'log.txt').read_text()}")
    return course / "release" / name / f"{name}.ipynb"


def release(into: Path) -> None:
    into.mkdir(parents=True, exist_ok=True)
    for name in SETS:
        with tempfile.TemporaryDirectory() as course:
            print("wrote", shutil.copyfile(prepare(Path(course), name), into / f"{name}.ipynb"))


def find_submissions(folder: Path, name: str) -> dict[str, list[Path]]:
    """By student ID, the notebooks handed in as ID.ipynb or inside a folder named ID."""
    found: dict[str, list[Path]] = {}
    for entry in sorted(folder.iterdir()):
        if entry.name.startswith((".", "__")) or entry.suffix == ".csv":
            continue
        if entry.is_dir():
            notebooks = list(entry.glob(f"{name}.ipynb")) or sorted(entry.glob("[!.]*.ipynb"))
            found.setdefault(entry.name, []).extend(notebooks)
        else:
            found.setdefault(entry.stem, []).extend([entry] if entry.suffix == ".ipynb" else [])
    return found


def code_of(path: Path, name: str) -> str:
    """A submission's code. Raises ValueError unless it is a notebook of this problem set."""
    import nbformat

    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        nbformat.validate(notebook)
    except Exception as error:  # a damaged file fails in many different ways
        raise ValueError("not a readable notebook") from error
    if f'"{name}-' not in json.dumps([cell.metadata for cell in notebook.cells]):
        raise ValueError(f"not a copy of {name}")
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")


def grade_one(student: str, notebooks: list[Path], name: str, model: Path, seconds: float) -> Grade:
    import psutil
    from nbgrader.api import Gradebook

    if len(notebooks) != 1:
        note = f"{len(notebooks)} notebooks; keep one, or name it {name}.ipynb" if notebooks else ""
        return Grade(student, "missing", note=note)
    try:
        stated = re.search(r"^STUDENT_ID = .(.*?)['\"]", code_of(notebooks[0], name), re.MULTILINE)
    except ValueError as error:
        return Grade(student, "corrupt", note=str(error))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        course = Path(shutil.copytree(model, Path(scratch, "course")))
        (handed_in := course / "submitted" / STUDENT / name).mkdir(parents=True)
        (handed_in / f"{name}.ipynb").write_text(notebooks[0].read_text("utf-8-sig"), "utf-8")
        # nbgrader's own limits would score a slow cell as a plain zero. `seconds` is the only one.
        options = ["--Execute.timeout=-1", "--OverwriteCells.add_missing_cells=True"]
        options += [f"--Execute.{wait}_timeout={int(seconds) + 1}" for wait in ("startup", "iopub")]
        try:
            finished = nbgrader(course, "autograde", name, *options, seconds=seconds)
        except psutil.TimeoutExpired:
            return Grade(student, "timed out", note=f"still running after {seconds:g} s")
        if not finished:
            return Grade(student, "crashed", note="the kernel died, or given cells were damaged")
        with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
            result = book.find_submission(name, STUDENT)
            note = "" if stated and stated[1] == student else "the notebook states another ID"
            return Grade(student, "graded", result.code_score, result.max_code_score, note)


def grade(name: str, folder: Path, roster: list[str], seconds: float) -> list[Grade]:
    # Matplotlib lists the fonts on its first use, and says so on stderr if that is slow.
    importlib.import_module("matplotlib.font_manager")
    submissions = find_submissions(folder, name)
    submissions |= {student: [] for student in roster if student not in submissions}
    grades = []
    with tempfile.TemporaryDirectory() as model:
        prepare(Path(model), name)
        for student, notebooks in sorted(submissions.items()):
            grades.append(grade_one(student, notebooks, name, Path(model), seconds))
            print(f"{student}: {grades[-1].status}", flush=True)
    return grades


def write_csv(grades: list[Grade], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(field.name for field in fields(Grade))
        for student, *rest in map(astuple, grades):
            # A spreadsheet would run an ID that starts like a formula.
            writer.writerow(["'" * student.startswith(tuple("=+-@")) + student, *rest])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    copies = commands.add_parser("release", help="write the student copies")
    copies.add_argument("--into", type=Path, default=HERE / "release")
    marks = commands.add_parser("grade", help="grade a folder of submissions")
    marks.add_argument("name", choices=SETS)
    marks.add_argument("folder", type=Path, help="holds ID.ipynb files, or one folder for each ID")
    marks.add_argument("--csv", type=Path, help="where to write; by default NAME-grades.csv")
    marks.add_argument("--roster", type=Path, help="a text file of IDs, one on each line")
    marks.add_argument("--seconds", type=float, default=300, help="the limit for one submission")
    args = parser.parse_args()
    if importlib.util.find_spec("nbgrader") is None:
        parser.error('nbgrader is not installed. Run: pip install -e ".[assignments]"')
    if args.command == "release":
        if args.into.resolve() == HERE / "source":
            parser.error("--into would overwrite the model solutions. Choose another folder.")
        release(args.into)
        return
    output = args.csv or Path(f"{args.name}-grades.csv")
    if output.suffix != ".csv" or not output.parent.is_dir():
        parser.error(f"{output} must end in .csv and be in a folder that exists.")
    if not args.folder.is_dir() or not find_submissions(args.folder, args.name):
        parser.error(f"{args.folder} is not a folder with submissions in it.")
    if args.roster and not args.roster.is_file():
        parser.error(f"There is no roster {args.roster}.")
    lines = args.roster.read_text(encoding="utf-8-sig").splitlines() if args.roster else []
    roster = [line.strip() for line in lines if line.strip()]
    write_csv(grade(args.name, args.folder, roster, args.seconds), output)
    print("wrote", output)


if __name__ == "__main__":
    main()
