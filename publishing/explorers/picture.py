"""What an explorer is made of, and its two forms: data for the page's script, and a still."""

import json
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pthresh_lite import plots

Range = tuple[float, float]


class Mark(NamedTuple):
    """One thing drawn. NaN lifts the pen."""

    kind: Literal["line", "dashed", "steps", "points", "area"]
    x: Any
    y: Any
    colour: str
    label: str = ""


class Panel(NamedTuple):
    x_label: str
    y_label: str
    x_range: Range
    y_range: Range
    marks: Sequence[Mark]


class Frame(NamedTuple):
    """The picture at one setting of the controls, and a sentence that says what it shows."""

    panels: Sequence[Panel]
    reading: str


class Control(NamedTuple):
    """A slider over `options`, or a menu. With `drag`, the pointer moves it along the x axes."""

    label: str
    options: Sequence[Any]
    start: int = 0
    menu: bool = False
    drag: bool = False


class Explorer(NamedTuple):
    controls: Sequence[Control]
    frame: Callable[..., Frame]  # takes one option of each control


def upright(x: float, span: Range, colour: str, label: str = "") -> Mark:
    return Mark("dashed", [x, x], span, colour, label)


def level(y: float, span: Range, label: str) -> Mark:
    return Mark("dashed", span, [y, y], plots.BLACK, label)


def bands(left: Any, right: Any, low: Any, high: Any, colour: str, label: str) -> Mark:
    """Shaded rectangles, one for each entry of `left`."""
    left, right, low, high = np.broadcast_arrays(left, right, low, high)
    x = np.column_stack([left, right, right, left, np.nan * left])
    y = np.column_stack([low, low, high, high, np.nan * left])
    return Mark("area", x.ravel(), y.ravel(), colour, label)


def as_json(explorer: Explorer) -> str:
    """Every frame, the last control changing fastest. A mark that recurs is written once."""
    marks: dict[Mark, int] = {}

    def number_of(mark: Mark) -> int:
        x, y = (tuple(float(f"{v:.4g}") if v == v else None for v in a) for a in (mark.x, mark.y))
        colour = "ink" if mark.colour == plots.BLACK else mark.colour  # follows the theme
        return marks.setdefault(mark._replace(x=x, y=y, colour=colour), len(marks))

    frames = []
    for options in product(*(control.options for control in explorer.controls)):
        panels, reading = explorer.frame(*options)
        listed = [p._asdict() | {"marks": list(map(number_of, p.marks))} for p in panels]
        frames.append({"panels": listed, "reading": reading})
    data = {
        "controls": [c._asdict() | {"options": list(c.options)} for c in explorer.controls],
        "frames": frames,
        "marks": [mark._asdict() for mark in marks],
    }
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")


def save_still(explorer: Explorer, path: Path) -> str:
    """Draw the frame that the explorer opens on, and return its description."""
    settings = {control.label: control.options[control.start] for control in explorer.controls}
    panels, reading = explorer.frame(*settings.values())
    plots.use_style()
    figure = Figure(figsize=(7.5, 3.6))
    for ax, panel in zip(figure.subplots(1, len(panels)), panels, strict=True):
        for kind, x, y, colour, label in panel.marks:
            if kind == "area":
                for corners in np.column_stack([x, y]).reshape(-1, 5, 2)[:, :4]:
                    ax.fill(*corners.T, color=colour, alpha=0.3, lw=0, label=label)
                    label = ""
            else:
                style = {"points": "o", "dashed": "--"}.get(kind, "-")
                steps = "steps-post" if kind == "steps" else "default"
                ax.plot(x, y, style, color=colour, drawstyle=steps, ms=3, label=label)
        ax.set(xlabel=panel.x_label, ylabel=panel.y_label, xlim=panel.x_range, ylim=panel.y_range)
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small")
    figure.savefig(path, dpi=130)
    return f"{', '.join(f'{label}: {value}' for label, value in settings.items())}. {reading}"
