"""Notebooks run without bars, in parallel, and again only when something has changed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from chapter_cache import update_cache
from jupyter_cache import get_cache
from nbformat.v4 import new_code_cell, new_notebook
from notebooks import execute

ROOT = Path(__file__).parents[2]
SLOW_CALL = """import pthresh_lite as pt
pt.progress.SILENT_SECONDS = 0
_ = pt.monte_carlo(lambda rng: 0, 3)"""


@pytest.fixture
def project(tmp_path):
    """A book of two chapters, each of which leaves a line in `runs` whenever it is run."""
    for folder in ("book", "data", "pthresh_lite"):
        (tmp_path / folder).mkdir()
    for name in "ab":
        write_chapter(tmp_path, name)
    before = dict(os.environ)
    yield tmp_path
    os.environ.clear()
    os.environ.update(before)


def write_chapter(root, name, code="pass"):
    cells = [f"with open('../runs', 'a') as file: file.write('{name} ')", code]
    cells = [new_code_cell(source, execution_count=k + 1) for k, source in enumerate(cells)]
    nbformat.write(new_notebook(cells=cells), root / "book" / f"{name}.ipynb")


def take_runs(root):
    (root / "runs").touch()
    runs = "".join(sorted((root / "runs").read_text().split()))
    (root / "runs").unlink()
    return runs


def build(root):
    update_cache(root)
    return take_runs(root)


def nbval(root, passes=True):
    shutil.copy(ROOT / "conftest.py", root)
    shutil.copytree(ROOT / "publishing", root / "publishing", dirs_exist_ok=True)
    options = ["-o", "pythonpath=publishing", "--nbval", "--nbval-current-env", "book"]
    done = subprocess.run([sys.executable, "-m", "pytest", *options], cwd=root)
    assert (done.returncode == 0) == passes
    return take_runs(root)


@pytest.mark.parametrize("run", [build, nbval])
def test_only_what_has_changed_is_run_again(project, run):
    assert run(project) == "ab"
    write_chapter(project, "b", "x = 1")
    assert run(project) == "b"
    for changed in ("pthresh_lite/new.py", "data/new.csv"):
        (project / changed).write_text("1")
        assert run(project) == "ab"


@pytest.mark.skipif(os.name != "posix", reason="needs socket files")
@pytest.mark.parametrize("run", [build, nbval])
def test_kernels_do_not_compete_for_ports(project, run):
    write_chapter(project, "b", 'assert get_ipython().kernel.parent.transport == "ipc"')
    assert run(project) == "ab"


def test_a_cell_that_is_newly_folded_is_folded_in_the_build(project):
    build(project)
    chapter = nbformat.read(path := project / "book" / "a.ipynb", as_version=4)
    chapter.cells[1].metadata["tags"] = ["hide-input"]
    nbformat.write(chapter, path)
    _, built = get_cache(update_cache(project)).merge_match_into_file(str(path))
    assert built.cells[1].metadata["tags"] == ["hide-input"]


def test_a_failure_is_never_remembered_as_a_pass(project):
    write_chapter(project, "b", "assert False")
    for expected in ("ab", "b"):
        with pytest.raises(SystemExit, match=r"b\.ipynb failed"):
            update_cache(project)
        assert take_runs(project) == expected
        assert nbval(project, passes=False) == expected


def test_a_reader_gets_a_bar_and_the_build_and_nbval_do_not(project, monkeypatch):
    monkeypatch.delenv("PTHRESH_PROGRESS", raising=False)
    write_chapter(project, "b", SLOW_CALL)
    chapter = project / "book" / "b.ipynb"
    assert "Monte Carlo" in execute(chapter).cells[1].outputs[0].text
    assert nbval(project) == "abb"
    _, built = get_cache(update_cache(project)).merge_match_into_file(str(chapter))
    assert built.cells[1].outputs == []
