"""The book's figure style, and the two pictures that fits draw of themselves."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .errors import PanelError, as_list

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Places in seaborn's colour-blind palette. One colour means one thing throughout the book.
_PALETTE = {
    "BLUE": 0,  # an estimate, or a method where its assumptions hold
    "ORANGE": 1,  # a second estimate, or the switched regime
    "GREEN": 2,  # a repair
    "RED": 3,  # a failure
    "PURPLE": 4,
    "GREY": 7,  # background and reference lines
}
BLACK = "#222222"  # the truth, or what theory predicts

MOST_LABELS = 80


def colour(name: str) -> str:
    """One of the book's colours, such as `"BLUE"`, which is also `plots.BLUE`."""
    import seaborn as sns  # imported here, so that estimation alone starts quickly

    return str(sns.color_palette("colorblind").as_hex()[_PALETTE[name]])


def __getattr__(name: str) -> str:
    if name not in _PALETTE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return colour(name)


def __dir__() -> list[str]:
    return [*globals(), *_PALETTE]


__all__ = ["BLACK", "MOST_LABELS", "colour", "intervals", "literal", "profile", "use_style"]
__all__ += list(_PALETTE)


def use_style() -> None:
    """Set seaborn's theme as the book has it, on white so that dark pages stay legible."""
    import seaborn as sns

    settings = {
        "figure.figsize": (7, 3.4),
        "figure.dpi": 100,
        "figure.constrained_layout.use": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "lines.linewidth": 1.5,
        "lines.markersize": 4.5,
        "lines.markeredgewidth": 1.0,
    }
    palette = [colour(name) for name in _PALETTE]
    # Matplotlib ships this font, so figures look the same on every machine.
    sns.set_theme("paper", "ticks", palette, "DejaVu Sans", font_scale=1.05, rc=settings)


def literal(label: object) -> str:
    """A user's label as Matplotlib text: two dollar signs would otherwise start a formula."""
    return str(label).replace("$", r"\$")


def _axes(ax: "Axes | None", height: float) -> "Axes":
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(7, height), layout="constrained")[1] if ax is None else ax


def panels(ax: "Axes | Sequence[Axes] | None", count: int) -> list["Axes"]:
    """The given axes, or `count` new ones, one above the other."""
    import matplotlib.pyplot as plt

    if ax is None:
        size = (7, 0.8 + 2.6 * count)
        return list(plt.subplots(count, figsize=size, layout="constrained", squeeze=False)[1][:, 0])
    given = as_list(ax)
    if len(given) != count:
        raise PanelError(f"ax holds {len(given)} axes for {count} thresholds. Pass one for each.")
    return given


def _draw_open_ends(ax: "Axes", ends: pd.DataFrame, is_open: pd.DataFrame, y: np.ndarray) -> None:
    for side, arrow, name in (("lower", "<", "open below"), ("upper", ">", "open above")):
        if (keep := (is_open[side] & ends[side].notna()).to_numpy()).any():
            ax.plot(ends[side][keep], y[keep], arrow, color=colour("RED"), ms=5, label=name)


def intervals(
    estimates: pd.Series,
    limits: pd.DataFrame,
    label: str,
    ax: "Axes | None",
    reference: float | None = None,
    open_ends: pd.DataFrame | None = None,
) -> "Axes":
    """One line for each unit, sorted by estimate. Dots mean holes, and an arrow an open end."""
    order = np.argsort(estimates.to_numpy(), kind="stable")
    estimates, limits, rows = estimates.iloc[order], limits.iloc[order], np.arange(len(order))
    ax, blue = _axes(ax, 1.2 + 0.15 * min(len(rows), MOST_LABELS)), colour("BLUE")
    connected = limits["connected"].to_numpy() if "connected" in limits else rows >= 0
    for keep, style, name in (
        (connected, "solid", "interval"),
        (~connected, "dotted", "has holes"),
    ):
        if keep.any():
            lower, upper = limits["lower"][keep], limits["upper"][keep]
            ax.hlines(rows[keep], lower, upper, colors=blue, linestyles=style, label=name)  # type: ignore[arg-type]
    ax.plot(estimates, rows, "o", color=blue, label="estimate")
    if open_ends is not None:
        _draw_open_ends(ax, limits, open_ends.iloc[order], rows)
    if len(ax.get_legend_handles_labels()[1]) > 2 or not connected.all():
        ax.legend(loc="lower right")
    if reference is not None:
        ax.axvline(reference, color=colour("GREY"), linewidth=1)
    shown = rows[:: -(-len(rows) // MOST_LABELS)]
    names = [str(unit) for unit in estimates.index[shown]]
    ax.set_yticks(shown, names, fontsize=8, parse_math=False)
    ax.set_ylim(-1, len(rows))
    ax.set_ylabel(literal(estimates.index.name))
    ax.set_xlabel(literal(label))
    return ax


def profile(
    edges: np.ndarray, lr: np.ndarray, critical: float, alpha: float, label: str, ax: "Axes | None"
) -> "Axes":
    """A likelihood-ratio step function, its critical line, and the part that lies below it."""
    ax, usable, blue = _axes(ax, 3.4), np.isfinite(lr), colour("BLUE")
    x = np.column_stack([edges[:-1][usable], edges[1:][usable]]).ravel()
    y = np.repeat(lr[usable], 2)
    ax.plot(x, y, color=blue, linewidth=1.2)
    ax.axhline(
        critical, color=BLACK, linestyle="--", label=f"{100 * (1 - alpha):g}% critical value"
    )
    inside = y <= critical
    if usable.sum() == 1:
        ax.plot(x.mean(), 0, "o", color=blue, clip_on=False, label="imposed: no confidence set")
    else:
        ax.fill_between(
            x, 0, critical, list(inside), color=blue, alpha=0.2, lw=0, label="confidence set"
        )
        ends, is_open = (pd.DataFrame({"lower": v[:1], "upper": v[-1:]}) for v in (x, inside))
        _draw_open_ends(ax, ends, is_open, np.array([critical / 2]))
    ax.set_ylim(0, 1.35 * max(y.max(), critical))
    ax.set_ylabel(r"$LR(\gamma)\,/\,\eta^2$")
    ax.set_xlabel(literal(label))
    ax.legend(loc="upper center", ncols=2)
    return ax
