"""`read_table` beside `pandas.read_csv`, on CSV files of 1,000 units and 1,000 periods."""

import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from common import show, verdict
from speed import best_times

import pthresh_lite as pt


def panels() -> Iterator[tuple[str, pd.DataFrame]]:
    data = pt.simulate_panel(1000, 1000, rng=0).data
    yield "17 digits", data
    yield "3 decimals", data.round(3)
    yield "whole numbers", data.assign(**(data[["y", "x1", "x2"]] * 1e6).astype(int))
    named = data.assign(unit="firm " + data["unit"].astype(str), y=data["y"].mask(data["y"] > 5))
    yield "names and gaps", named.round(6)


def peak_megabytes(task: Callable[[], object]) -> float:
    """How far the task raises the peak of its process. tracemalloc would miss the parser's part."""
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    task()
    after = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (after - before) / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    rows = {}
    # Each task gets a new process, forked from a server that has never held the data.
    processes = multiprocessing.get_context("forkserver")
    with processes.Pool(1, maxtasksperchild=1) as pool, tempfile.TemporaryDirectory() as folder:
        for name, data in panels():
            data.to_csv(path := Path(folder, "panel.csv"), index=False)
            pd.testing.assert_frame_equal(pt.read_table(path), data)
            tasks = [partial(read, path) for read in (pt.read_table, pd.read_csv)]
            seconds = best_times(*tasks, repeats=5)
            megabytes = [pool.apply(peak_megabytes, [task]) for task in tasks]
            rows[name] = [
                *seconds,
                seconds[0] / seconds[1],
                *megabytes,
                megabytes[0] / megabytes[1],
            ]
    columns = ["seconds", "pandas", "time ratio", "MB", "pandas", "memory ratio"]
    show("Reading a million rows", table := pd.DataFrame(rows, columns).T)
    verdict(
        {
            "at most 5 times the time of pandas": table["time ratio"].max() <= 5,
            "at most 3 times its memory": table["memory ratio"].max() <= 3,
        }
    )
