"""Cross every interval and test with every design, and draw the figures of "What to trust"."""

import argparse
from functools import partial
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from common import verdict
from designs import DESIGNS, WITHIN_ASSUMPTIONS
from trials import STUDIES, trial

import pthresh_lite as pt

PANELS = 300
STATIC = Path(__file__).parent.parent / "book" / "_static"
RECORD = STATIC / "what-to-trust.csv"
# By kind of result: how often it should be wrong, and how often is too often.
LEVELS = {"interval": (0.05, 0.10), "test": (0.10, 0.15)}


def measure(study: str, design: str, panels: int) -> pd.DataFrame:
    """A row for each result. Every study and design has a random stream of its own."""
    rng = np.random.default_rng(list(f"{study} {design}".encode()))
    experiment = partial(trial, study=study, design=DESIGNS[design])
    runs = pt.monte_carlo(experiment, panels, rng=rng, n_jobs=-1)
    means, errors = (pd.Series(values.to_dict()) for values in (runs.mean(), runs.sem()))
    cells = means.unstack(sort=False).rename_axis(["kind", "result"])
    cells["error"] = errors.xs("wrong", level=-1)
    print(f"{study}: {design}", flush=True)
    return cells.reset_index().assign(study=study, design=design, panels=panels)


def draw(cells: pd.DataFrame, kind: str) -> None:
    nominal, most = LEVELS[kind]
    wrong, cautioned, error = (
        cells.pivot(index="result", columns="design", values=column).reindex(
            index=cells["result"].unique(), columns=list(DESIGNS)
        )
        for column in ("wrong", "cautioned", "error")
    )
    shown = 1 - wrong if kind == "interval" else wrong
    marks = np.select([cautioned >= 0.5, cautioned >= 0.1], ["**", "*"], "")
    labels = shown.map(lambda share: f"{100 * share:.0f}") + marks
    _, ax = plt.subplots(figsize=(9, 2 + 0.3 * len(wrong)))
    colours = ["white", *sns.light_palette(pt.plots.RED, 5)[1:]]
    bounds = [0, most + 0.005, most + 0.055, most + 0.105, most + 0.205, 1.01]
    sns.heatmap(
        np.digitize(wrong, bounds) - 1.0, annot=labels, fmt="", mask=wrong.isna().to_numpy(),
        cmap=colours, vmin=0, vmax=4, cbar=False, linewidths=0.5, linecolor="0.85",
        annot_kws={"color": "black", "size": 8}, xticklabels=list(DESIGNS), ax=ax,
        yticklabels=[f"{name}  (±{100 * e:.1f})" for name, e in error.max(axis=1).items()],
    )  # fmt: skip
    ax.axvline(len(WITHIN_ASSUMPTIONS), color=pt.plots.BLACK)
    ax.xaxis.tick_top()
    plt.setp(ax.get_xticklabels(), rotation=40, ha="left", rotation_mode="anchor")
    aim = f"coverage, % (aim: {100 - 100 * nominal:.0f})"
    ax.set_xlabel(
        aim if kind == "interval" else f"true nulls rejected, % (aim: {100 * nominal:.0f})"
    )
    plt.savefig(STATIC / f"what-to-trust-{kind}s.png", dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="*", choices=[*STUDIES, *DESIGNS], help="keep the other recorded figures"
    )
    parser.add_argument("--panels", type=int, default=PANELS)
    args = parser.parse_args()
    kept = {} if args.only is None else dict(list(pd.read_csv(RECORD).groupby(["study", "design"])))
    cells = pd.concat(
        kept[pair]
        if pair in kept and not set(pair) & set(args.only)
        else measure(*pair, args.panels)
        for pair in product(STUDIES, DESIGNS)
        # A lagged outcome rules out persistent errors.
        if pair[0] != "lagged" or "error_ar" not in DESIGNS[pair[1]].settings
    )
    cells.round(4).to_csv(RECORD, index=False)
    pt.plots.use_style()
    for kind in LEVELS:
        draw(cells[cells["kind"] == kind], kind)
    most = cells["kind"].map(lambda kind: LEVELS[kind][1])
    print(cells[cells["wrong"] > most].round(3).to_string(index=False))
    silent = (cells["silence"] > most).sum()
    verdict({f"no result is wrong too often without a caution ({silent} are)": not silent})


if __name__ == "__main__":
    main()
