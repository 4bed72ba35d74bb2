"""The progress bar of long computations."""

import os
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

SILENT_SECONDS = 2.0


def track(
    work: Iterable[Item], *, label: str, show: bool, total: int | None = None
) -> Iterable[Item]:
    """Show a bar over `work` once it has run long enough for someone to wonder.

    The setting PTHRESH_PROGRESS=off turns every bar off.
    """
    show = show and os.environ.get("PTHRESH_PROGRESS") != "off"
    return tqdm(work, desc=label, total=total, disable=not show, delay=SILENT_SECONDS)
