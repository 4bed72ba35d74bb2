import copy
import csv
import json
import os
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
FIRST_RELEASE = json.loads((FOLDER.parent / "tests/data/completed-129d99e.json").read_bytes())


def course(*arguments):
    """Run the command as if the environment had not been activated."""
    command = [sys.executable, FOLDER / "course.py", *map(str, arguments)]
    subprocess.run(command, check=True, env=os.environ | {"PATH": os.defpath})


def hand_in(folder, student, name, kind="source", change=("", "")):
    notebook = nbformat.read(FOLDER / kind / f"{name}.ipynb", as_version=4)
    assert any(change[0] in cell.source for cell in notebook.cells)
    # nbval runs the model studies, which are slow and are marked by hand.
    notebook.cells = [cell for cell in notebook.cells if "-explore" not in str(cell.metadata)]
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


def first_release(name):
    return copy.deepcopy(FIRST_RELEASE[name])


def save(folder, student, notebook, encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    text = json.dumps(notebook).replace("your ID here", student)
    (folder / f"{student}.ipynb").write_text(text, encoding=encoding)


def feedback(folder, student):
    return (folder.parent / "grades-feedback" / f"{student}.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", SETS)
def test_solutions_earn_all_in_either_release_and_blanks_none(name, tmp_path):
    folder = tmp_path / "class"
    hand_in(folder, "007", name)
    hand_in(folder, "blank", name, "release")
    save(folder, "earlier", first_release(name))
    grades = grade(folder, name)
    assert {student: list(row.values())[1:5] for student, row in grades.items()} == {
        "007": ["graded", 60, 60, ""],
        "blank": ["graded", 0, 60, ""],
        "earlier": ["graded", 60, 60, ""],
    }
    for row in grades.values():
        assert list(row)[:5] == ["student_id", "status", "points", "out_of", "note"]
        assert sum(list(row.values())[5:]) == row["points"]
    assert "failed" not in feedback(folder, "007")
    assert "not answered" in feedback(folder, "blank")


def position(cells, grade_id):
    ids = [cell["metadata"].get("nbgrader", {}).get("grade_id") for cell in cells]
    return ids.index(f"ps1-{grade_id}")


def rewrite(cells, grade_id, versions):
    """Put copies of a cell in its place, with the sources that `versions` makes of its own."""
    k = position(cells, grade_id)
    cells[k : k + 1] = [cells[k] | {"source": source} for source in versions(cells[k]["source"])]


def stub(source):
    return source.splitlines()[0] + "\n    # YOUR CODE HERE\n    raise NotImplementedError()"


def test_untidy_notebooks_get_their_marks(tmp_path):
    folder = tmp_path / "class"
    cells = (copied := first_release("ps1"))["cells"]
    rewrite(cells, "annihilate", lambda code: [code, code])
    rewrite(cells, "cce", lambda code: [stub(code), code, stub(code)])
    rewrite(cells, "rss", lambda code: [stub(code) + "\n" + code.partition("\n")[2]])
    rewrite(cells, "candidates", lambda code: [f"%matplotlib inline\n{code}\n{stub(code)}"])
    rewrite(cells, "profile", str.splitlines)
    rewrite(cells, "rss-check", lambda code: [code, code])
    rewrite(cells, "bias", lambda text: [text, text])
    copied["nbformat_minor"], copied["metadata"] = 4, {"kernelspec": {"name": "their-own"}}
    for cell in cells:
        cell |= {"id": "the same", "outputs": [{}]}
    save(folder, "copied", copied, "utf-8-sig")

    cells = (moved := first_release("ps1"))["cells"]
    cells.append(cells[position(cells, "candidates")])
    rewrite(cells, "candidates", lambda code: [code.replace(">=", ">")])
    cells += [cells.pop(position(cells, name)) for name in ("annihilate", "setup")]
    cells[position(cells, "cce")]["cell_type"] = "raw"
    del cells[position(cells, "profile-check")]
    noisy = "    import os; os.write(2, b'hm'); print('hm', file=sys.stderr)\n"
    rewrite(cells, "rss", lambda code: [code.replace("    Z =", noisy + "    Z ="), "X = list = 0"])
    cells.append({"cell_type": "code", "source": ["rss_at = ", "3"]})
    save(folder, "moved", moved)

    code = [cell["source"] for cell in first_release("ps1")["cells"] if cell["cell_type"] == "code"]
    cells = [{"cell_type": "code", "input": source.splitlines(keepends=True)} for source in code]
    save(folder, "bare", {"nbformat": 3, "worksheets": [{"cells": cells}]}, "utf-16")

    points = {student: row["points"] for student, row in grade(folder, "ps1").items()}
    assert points == {"bare": 60, "copied": 60, "moved": 60}
    assert "placeholder" in feedback(folder, "copied")


def test_feedback_names_the_check_and_shows_nothing_hidden(tmp_path):
    folder = tmp_path / "class"
    cells = (notebook := first_release("ps1"))["cells"]
    inverse = "A - H @ np.linalg.inv(H.T @ H) @ H.T @ A"
    rewrite(cells, "annihilate", lambda code: [code.partition("return")[0] + "return " + inverse])
    rewrite(cells, "annihilate-check", lambda code: ["pass"])
    spy = "(y, X):\n    assert len(y) != 7, f'leak {y}'"  # only the hidden panel has 7 units
    rewrite(cells, "cce", lambda code: [code.replace("(y, X):", spy)])
    rewrite(cells, "candidates", lambda code: ["def candidates(q, least): raise OSError('leak')"])
    loop = "\n    return np.array([rss_at(y, X, w, q, H, gamma) for gamma in gammas])"
    rewrite(cells, "profile", lambda code: [code.splitlines()[0] + loop])
    for cell in cells:
        if "-check" in str(cell["metadata"]):
            cell["metadata"]["tags"] = ["skip-execution"]
    save(folder, "ann", notebook)
    assert list(grade(folder, "ps1")["ann"].values())[2:] == [12, 60, "", 0, 0, 12, 0, 0]
    text = feedback(folder, "ann")
    assert "1. The annihilator: 0 of 8\n    The check ps1-annihilate-check failed. Hint: W" in text
    assert "ps1-cce-check failed. Your answer passed the checks in the notebook" in text
    assert "It stopped with OSError" in text
    assert "Do not regress at each threshold" in text
    assert not any(secret in text for secret in ("leak", "assert", "rng", "np."))


def test_broken_submissions_are_reported_and_nothing_is_changed(tmp_path):
    folder = tmp_path / "class"
    hand_in(
        folder, "exits", "ps1", change=("STUDENT_ID = ", "import os; os._exit(1)\nSTUDENT_ID = ")
    )
    hand_in(folder, "wrong set", "ps2")
    hand_in(folder, "zed", "ps1", change=("STUDENT_ID = ", 'STUDENT_ID = "other"  # '))
    (folder / "=1+1.ipynb").write_text('{"cells": [')
    (folder / "empty").mkdir()
    (roster := tmp_path / "roster.txt").write_text("0042\nzed\n../21/7\n")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    grades = grade(folder, "ps1", "--roster", roster)

    assert {student: (row["status"], row["points"]) for student, row in grades.items()} == {
        "../21/7": ("missing", ""),
        "0042": ("missing", ""),
        "'=1+1": ("corrupt", ""),
        "empty": ("missing", ""),
        "exits": ("crashed", ""),
        "wrong set": ("corrupt", ""),
        "zed": ("graded", 60),
    }
    assert grades["exits"]["ps1-cce-check"] == ""
    assert "missing" in feedback(folder, "..%2F21%2F7")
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
