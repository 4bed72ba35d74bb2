"""Run chapters from a fresh kernel and store their outputs, for nbval to compare with."""

import sys
from pathlib import Path

import nbformat
from notebooks import execute_all

if __name__ == "__main__":
    for path, notebook in execute_all([Path(name) for name in sys.argv[1:]]):
        # A stored slider is dead without its kernel, and would differ on every run.
        notebook.metadata.pop("widgets", None)
        for cell in notebook.cells:
            if "nbval-ignore-output" in cell.metadata.get("tags", []):
                cell.outputs = []
        nbformat.write(notebook, path)
