import csv
import runpy
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest
from notebooks import PATIENCE_SECONDS

pytest.importorskip("nbgrader")

FOLDER = Path(__file__).parents[2] / "assignments"
SETS = ["ps1", "ps2", "ps3", "ps4"]
# (problem set, mistake): the model solution's text, and what the student wrote instead.
MISTAKES = {
    ("ps1", "strict"): ("w * (q <= gamma)", "w * (q < gamma)"),
    ("ps1", "unprojected"): ("annihilate(H, w * (q <= gamma))", "w * (q <= gamma)"),
    ("ps1", "module"): (
        "def cce_slopes(y, X):",
        "def cce_slopes(y, X):\n    source = panel if len(y) == 40 else other\n"
        "    return source.model().fit_linear().params.to_numpy()",
    ),
    ("ps2", "constant"): ("return -2 * np.log(1 - np.sqrt(coverage))", "return 7.35"),
    ("ps2", "module"): ("-2 * np.log(1 - np.sqrt(coverage))", "pt.lr_law.ppf(coverage)"),
    ("ps3", "strict"): ("draws >= stat", "draws > stat"),
    ("ps4", "untrimmed"): ("trim=0.15,\n    )", "trim=0.10,\n    )"),
}


def course(*arguments):
    subprocess.run([sys.executable, FOLDER / "course.py", *map(str, arguments)], check=True)


def hand_in(folder, student, name, kind="source", change=("", "")):
    notebook = nbformat.read(FOLDER / kind / f"{name}.ipynb", as_version=4)
    assert any(change[0] in cell.source for cell in notebook.cells)
    for cell in notebook.cells:
        cell.source = cell.source.replace("your ID here", student).replace(*change)
    (folder / student).mkdir(parents=True)
    nbformat.write(notebook, folder / student / f"{name}.ipynb")


def grade(folder, name, *options):
    output = folder.parent / "grades.csv"
    course("grade", name, folder, "--csv", output, "--seconds", PATIENCE_SECONDS, *options)
    with output.open(newline="", encoding="utf-8") as file:
        return {
            row["student_id"]: row for row in csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC)
        }


@pytest.mark.parametrize("name", SETS)
def test_solutions_earn_all_blanks_none_and_mistakes_some(name, tmp_path):
    folder = tmp_path / "class"
    hand_in(folder, "007", name)
    hand_in(folder, "blank", name, "release")
    mistakes = {student: change for (where, student), change in MISTAKES.items() if where == name}
    for student, change in mistakes.items():
        hand_in(folder, student, name, change=change)
    grades = grade(folder, name)
    assert {(row["status"], row["out_of"], row["note"]) for row in grades.values()} == {
        ("graded", 60, "")
    }
    assert (grades["007"]["points"], grades["blank"]["points"]) == (60, 0)
    assert all(0 < grades[student]["points"] < 60 for student in mistakes)


def test_broken_submissions_are_reported_and_nothing_is_changed(tmp_path):
    folder = tmp_path / "class"
    hand_in(
        folder, "exits", "ps1", change=("STUDENT_ID = ", "import os; os._exit(1)\nSTUDENT_ID = ")
    )
    hand_in(folder, "wrong set", "ps2")
    hand_in(folder, "zed", "ps1", change=("STUDENT_ID = ", 'STUDENT_ID = "other"  # '))
    (folder / "=1+1.ipynb").write_text('{"cells": [')
    (folder / "empty").mkdir()
    (roster := tmp_path / "roster.txt").write_text("0042\nzed\n")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    grades = grade(folder, "ps1", "--roster", roster)

    assert {student: (row["status"], row["points"]) for student, row in grades.items()} == {
        "0042": ("missing", ""),
        "'=1+1": ("corrupt", ""),
        "empty": ("missing", ""),
        "exits": ("crashed", ""),
        "wrong set": ("corrupt", ""),
        "zed": ("graded", 60),
    }
    assert "another ID" in grades["zed"]["note"]
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def hand_in_endless(folder, record):
    """A submission that puts its kernel's process number in `record`, and never ends."""
    code = f"import os, time\nos.symlink(str(os.getpid()), {str(record)!r})\ntime.sleep(1e9)\n"
    hand_in(folder, "endless", "ps1", change=("STUDENT_ID = ", code + "STUDENT_ID = "))


def test_an_endless_submission_times_out(tmp_path):
    hand_in_endless(tmp_path / "class", tmp_path / "kernel")
    assert grade(tmp_path / "class", "ps1", "--seconds", 0.1)["endless"]["status"] == "timed out"


def test_a_kernel_that_times_out_is_stopped(tmp_path, monkeypatch):
    hand_in_endless(tmp_path / "class", record := tmp_path / "kernel")
    real_wait, real_kill, kernels, killed = psutil.Popen.wait, psutil.Process.kill, [], []

    def expire_once_the_kernel_is_running(process, timeout=None):
        while timeout and not record.is_symlink():
            assert process.poll() is None
            time.sleep(0.1)
        if not timeout:
            return real_wait(process)
        kernels.append(psutil.Process(int(record.readlink().name)))
        raise psutil.TimeoutExpired(timeout)

    monkeypatch.setattr(psutil.Popen, "wait", expire_once_the_kernel_is_running)
    monkeypatch.setattr(psutil.Process, "kill", lambda p: (killed.append(p), real_kill(p)))
    grader = runpy.run_path(str(FOLDER / "course.py"))["grade"]
    assert grader("ps1", tmp_path / "class", [], PATIENCE_SECONDS)[0].status == "timed out"
    assert kernels[0] in killed


def test_the_student_copies_are_current_and_give_nothing_away(tmp_path):
    course("release", "--into", tmp_path)
    for name in SETS:
        fresh, stored = (
            nbformat.read(f / f"{name}.ipynb", 4) for f in (tmp_path, FOLDER / "release")
        )
        assert fresh.cells == stored.cells, "run `make assignments`"
        roles = [(cell, cell.metadata.get("nbgrader", {})) for cell in stored.cells]
        assert sum(role.get("points", 0) for _, role in roles) == 100
        for cell, role in roles:
            assert "HIDDEN" not in cell.source
            assert not cell.get("outputs")
            assert not role.get("solution") or (
                "HERE" in cell.source and "return" not in cell.source
            )


@pytest.mark.parametrize("name", SETS)
def test_the_data_depend_on_the_student(name):
    setup = nbformat.read(FOLDER / "release" / f"{name}.ipynb", as_version=4).cells[2].source
    samples = []
    for student in ("007", "7", "007"):
        exec(setup, names := {"STUDENT_ID": student})
        samples.append(names["wide"] if name == "ps4" else names["panel"].data)
    assert samples[0].equals(samples[2])
    assert not samples[0].equals(samples[1])
