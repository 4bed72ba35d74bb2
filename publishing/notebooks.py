"""How notebooks are run, by the build, by nbval and by `make refresh` alike.

Nothing here depends on the machine's speed: there are no progress bars and no limits on a cell.
"""

import hashlib
import importlib.metadata
import os
import sys
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path

import joblib
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from traitlets.config import Config

ROOT = Path(__file__).resolve().parent.parent
# For a wait that cannot be turned off, such as for a kernel to start. Only a hang lasts this long.
PATIENCE_SECONDS = 24 * 3600
KERNEL_SETTINGS = {
    # A bar appears on stderr once a call has taken two seconds, and stderr stops the build.
    "PTHRESH_PROGRESS": "off",
    # Every core has a notebook of its own.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def prepare_kernels() -> tempfile.TemporaryDirectory[str]:
    """Set up the kernels that this process starts. Keep the answer for as long as they run."""
    os.environ.update(KERNEL_SETTINGS)
    # Matplotlib lists the fonts on its first use, and says so on stderr if that is slow.
    import matplotlib.font_manager  # noqa: F401

    # Kernels that share IPython's history file complain when they have to wait for it.
    profile = tempfile.TemporaryDirectory()
    os.environ["IPYTHONDIR"] = profile.name
    return profile


def own_sockets() -> dict[str, str]:
    """Options for one kernel's manager. Kernels that start together can pick the same TCP port."""
    stem = str(Path(tempfile.gettempdir(), f"kernel-{uuid.uuid4().hex[:12]}"))
    possible = os.name == "posix" and len(stem) < 100  # a socket's path must be short
    return {"transport": "ipc", "ip": stem} if possible else {}


def fingerprint(root: Path = ROOT) -> str:
    """A digest of all that a notebook's outputs depend on, apart from its own source."""
    installed = sorted({f"{d.name} {d.version}" for d in importlib.metadata.distributions()})
    digest = hashlib.sha256(repr([sys.version, KERNEL_SETTINGS, installed]).encode())
    for path in sorted([*root.glob("pthresh_lite/**/*.py"), *root.glob("data/*.csv")]):
        digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def execute(path: Path) -> nbformat.NotebookNode | str:
    """The notebook after a run in a fresh kernel, or the reason why it failed."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        config=Config(KernelManager=own_sockets()),
        timeout=None,
        startup_timeout=PATIENCE_SECONDS,
        iopub_timeout=PATIENCE_SECONDS,
        record_timing=False,
        resources={"metadata": {"path": str(path.parent)}},
    )
    try:
        return client.execute()
    except CellExecutionError as error:
        return f"{path} failed:\n{error}"


def execute_all(paths: Sequence[Path]) -> Iterator[tuple[Path, nbformat.NotebookNode]]:
    """Run one notebook on each core. Those that fail are reported once all have been tried."""
    failures = []
    with prepare_kernels():
        parallel = joblib.Parallel(-1, prefer="threads", batch_size=1, return_as="generator")
        results = parallel(joblib.delayed(execute)(path) for path in paths)
        for result, path in zip(results, paths, strict=True):
            if isinstance(result, str):
                failures.append(result)
            else:
                print(f"ran {path.name}", flush=True)
                yield path, result
    if failures:
        sys.exit("\n".join(failures))
