import ast
import runpy
import subprocess
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted([*ROOT.glob("book/*.ipynb"), *ROOT.glob("book/proofs/*.ipynb")])
BUILD = runpy.run_path(str(ROOT / "publishing" / "build.py"))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_is_stored_executed_small_and_described(path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    # nbval would pass a notebook that was never run.
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert path.stat().st_size < 1_000_000
    assert path.relative_to(ROOT).with_suffix("").as_posix() in (ROOT / "_toc.yml").read_text()
    for cell in code:
        assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in cell.outputs)
        if any("image/png" in output.get("data", {}) for output in cell.outputs):
            assert cell.metadata["mystnb"]["image"]["alt"]
            assert notebook.cells[notebook.cells.index(cell) + 1].source.startswith("**Figure ")


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/[0-9]*.ipynb")), ids=lambda path: path.stem)
def test_a_chapter_has_its_aids_and_every_function_a_docstring(path):
    cells = nbformat.read(path, as_version=4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    parts = [":class: goals", ":class: dropdown self-check", "## Summary", "## Further reading"]
    assert [text.count(part) for part in parts] == [1, 3, 1, 1]
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    functions = [node for node in ast.walk(code) if isinstance(node, ast.FunctionDef)]
    assert [function.name for function in functions if not ast.get_docstring(function)] == []


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:owner/book.git", "https://github.com/owner/book"),
        ("https://name:secret@github.com/owner/my.book/", "https://github.com/owner/my.book"),
        ("/some/folder", None),
        ("https://example.org/github.com/owner/book", None),
        (None, None),
    ],
)
def test_launch_buttons_follow_the_remote(remote, address, tmp_path, monkeypatch):
    monkeypatch.delenv("BOOK_REPOSITORY", raising=False)
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    if remote:
        subprocess.run(["git", "remote", "add", "origin", remote], cwd=tmp_path, check=True)
    config = BUILD["configuration"](BUILD["repository"](tmp_path))
    assert config.get("repository", {}).get("url") == address
    assert bool(config["launch_buttons"]["binderhub_url"]) == bool(address)


def test_the_setting_names_the_repository(tmp_path, monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", "https://github.com/owner/book")
    assert BUILD["repository"](tmp_path) == "https://github.com/owner/book"
    monkeypatch.setenv("BOOK_REPOSITORY", "owner")
    with pytest.raises(SystemExit, match="must look like"):
        BUILD["repository"](tmp_path)
