"""Each chapter's running time, and the peak memory of its kernel."""

import os
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
from common import show, verdict
from nbclient import NotebookClient

BOOK = Path(__file__).parent.parent / "book"
PEAK = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"


def measure(path: Path) -> dict[str, float]:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(PEAK))
    start = time.perf_counter()
    NotebookClient(notebook, resources={"metadata": {"path": str(BOOK)}}).execute()
    peak = int(notebook.cells[-1].outputs[0].text) * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": time.perf_counter() - start, "MB": peak / 1e6}


if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # as in the build
    paths = sorted([*BOOK.glob("*.ipynb"), *BOOK.glob("proofs/*.ipynb")])
    table = pd.DataFrame({path.stem: measure(path) for path in paths}).T
    show(f"Chapters, {table['seconds'].sum():.0f} s in all", table)
    verdict(
        {
            "every chapter within 60 s": table["seconds"].max() <= 60,
            "every chapter within 1 GB": table["MB"].max() <= 1000,
        }
    )
