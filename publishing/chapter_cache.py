"""Fill jupyter-cache in parallel, before Sphinx would run the chapters one by one."""

import shutil
from pathlib import Path

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn, JupyterCacheAbstract
from notebooks import execute_all, fingerprint


def is_cached(cache: JupyterCacheAbstract, path: Path) -> bool:
    notebook = nbformat.read(path, as_version=4)
    try:
        _, merged = cache.merge_match_into_notebook(notebook)
    except KeyError:
        return False
    # The cache would also bring back a cell's old tags and alternative text.
    return [cell.metadata for cell in merged.cells] == [cell.metadata for cell in notebook.cells]


def update_cache(root: Path) -> Path:
    """Run the notebooks under `book` that the cache lacks, and return the cache's folder.

    jupyter-cache looks at a notebook's code only. The module and the data are in the folder's name.
    """
    folder = root / "_build" / ".jupyter_cache" / fingerprint(root)
    for outdated in set(folder.parent.glob("*/")) - {folder}:
        shutil.rmtree(outdated)
    cache, stale = get_cache(folder), []
    for path in sorted((root / "book").rglob("*.ipynb")):
        if ".ipynb_checkpoints" not in path.parts and not is_cached(cache, path):
            stale.append(path)
    for path, notebook in execute_all(stale):
        bundle = CacheBundleIn(notebook, str(path))
        cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    return folder
