"""What the benchmarks share: the application's model, and a way to judge a figure."""

import sys
from typing import Any

import pandas as pd

import pthresh_lite as pt


def application(data: pd.DataFrame, **options: Any) -> pt.ThresholdModel:
    return pt.ThresholdModel(
        data,
        outcome="investment",
        regressors=["savings", "openness"],
        threshold="openness",
        switching=["savings"],
        unit="isocode",
        time="year",
        regime="above",
        **options,
    )


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format)}", flush=True)


def verdict(targets: dict[str, bool]) -> None:
    """Print each target, and exit with an error if one was missed."""
    print()
    for target, met in targets.items():
        print(f"{'met   ' if met else 'MISSED'} {target}")
    sys.exit(not all(targets.values()))
