"""Have nbval run notebooks as the build does, and skip those that have passed as they are."""

import hashlib
from collections import Counter
from functools import cache

import nbval.kernel
import pytest
from jupyter_client import KernelManager
from notebooks import PATIENCE_SECONDS, ROOT, fingerprint, own_sockets, prepare_kernels

PASSED = ROOT / "_build" / ".nbval"
cells_to_pass = Counter()


@cache
def stamp(path):
    """The file that exists if this notebook has passed with this module and these data."""
    return PASSED / f"{hashlib.sha256(path.read_bytes()).hexdigest()[:16]}-{fingerprint()}"


def pytest_configure(config):
    if config.getoption("nbval", False):
        config.add_cleanup(prepare_kernels().cleanup)
        nbval.kernel.KernelManager = lambda **options: KernelManager(**options, **own_sockets())
        config.option.nbval_cell_timeout = PATIENCE_SECONDS
        config.option.nbval_kernel_startup_timeout = PATIENCE_SECONDS


def pytest_itemcollected(item):
    if item.path.suffix == ".ipynb" and item.config.getoption("nbval"):
        item.output_timeout = PATIENCE_SECONDS
        cells_to_pass[item.path] += 1
        if stamp(item.path).exists():
            item.add_marker(pytest.mark.skip(reason="unchanged since it passed"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    result = yield  # raises if the cell fails
    if item.path in cells_to_pass:
        cells_to_pass[item.path] -= 1
        if not cells_to_pass[item.path]:
            PASSED.mkdir(parents=True, exist_ok=True)
            stamp(item.path).touch()
    return result
