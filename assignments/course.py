"""Write the student copies of the problem sets, or grade a folder of submissions into a CSV.

Grading runs the students' code with your permissions. Use a machine that you can throw away.
"""

import argparse
import importlib.util
import math
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))  # for runpy and `python -P`

from grader.autograde import prepare
from grader.marking import grade
from grader.problem_set import SETS, SOURCE, load
from grader.reports import write_csv, write_feedback
from grader.submissions import find_submissions


def release(into: Path) -> None:
    import nbformat

    into.mkdir(parents=True, exist_ok=True)
    for name in SETS:
        with tempfile.TemporaryDirectory() as course:
            copy = prepare(Path(course), name, nbformat.read(SOURCE / f"{name}.ipynb", 4))
            print("wrote", shutil.copyfile(copy, into / f"{name}.ipynb"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    copies = commands.add_parser("release", help="write the student copies")
    copies.add_argument("--into", type=Path, default=SOURCE.with_name("release"))
    marks = commands.add_parser("grade", help="grade a folder of submissions")
    marks.add_argument("name", choices=SETS)
    marks.add_argument("folder", type=Path, help="holds ID.ipynb files, or one folder for each ID")
    marks.add_argument("--csv", type=Path, help="where to write; by default NAME-grades.csv")
    marks.add_argument("--feedback", type=Path, help="a folder; by default beside the CSV file")
    marks.add_argument("--roster", type=Path, help="a text file of IDs, one on each line")
    marks.add_argument("--seconds", type=float, default=300, help="the limit for one submission")
    args = parser.parse_args()
    if importlib.util.find_spec("nbgrader") is None:
        parser.error('nbgrader is not installed. Run: pip install -e ".[assignments]"')
    if args.command == "release":
        if args.into.resolve() == SOURCE:
            parser.error("--into would overwrite the model solutions. Choose another folder.")
        release(args.into)
        return
    output = args.csv or Path(f"{args.name}-grades.csv")
    if output.suffix != ".csv" or not output.parent.is_dir():
        parser.error(f"{output} must end in .csv and be in a folder that exists.")
    feedback = args.feedback or output.with_name(f"{output.stem}-feedback")
    if feedback.is_file() or not feedback.parent.is_dir() or any(feedback.glob("*.ipynb")):
        parser.error(f"--feedback {feedback} must be a folder of its own, in one that exists.")
    if feedback.resolve() == args.folder.resolve():
        parser.error("--feedback would be mixed with the submissions. Choose another folder.")
    if not 0 < args.seconds < math.inf:
        parser.error("--seconds must be a positive number.")
    if not args.folder.is_dir() or not find_submissions(args.folder, args.name, feedback):
        parser.error(f"{args.folder} is not a folder with submissions in it.")
    if args.roster and not args.roster.is_file():
        parser.error(f"There is no roster {args.roster}.")
    lines = args.roster.read_text(encoding="utf-8-sig").splitlines() if args.roster else []
    roster = [line.strip() for line in lines if line.strip()]
    grades = grade(args.name, args.folder, roster, args.seconds, ignore=feedback)
    write_csv(grades, output, load(args.name))
    write_feedback(grades, feedback, load(args.name))
    print("wrote", output, "and", feedback)


if __name__ == "__main__":
    main()
