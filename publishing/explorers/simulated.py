"""The explorers on simulated data. Their seeds are fixed, and no frame is picked for its looks."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import pthresh_lite as pt
from pthresh_lite.plots import BLACK, BLUE, GREY, ORANGE, RED

from .picture import Control, Explorer, Frame, Mark, Panel, bands, level, upright

CRITICAL = pt.lr_law.isf(0.05)


def separate_series(y: np.ndarray, q: np.ndarray, **options: Any) -> pt.ThresholdModel:
    """The rows of `y` as units that have nothing to do with each other."""
    rows = pd.MultiIndex.from_product([range(size) for size in y.shape])
    data = pd.DataFrame({"y": y.ravel(), "q": q.ravel()}, index=rows)
    return pt.ThresholdModel(data, outcome="y", threshold="q", averages=[], **options)


def accepted(profile: pd.Series, last_end: float) -> Mark:
    """Shades each run of steps that lies under the critical line."""
    changes = np.flatnonzero(np.diff(np.r_[0, profile <= CRITICAL, 0]))
    ends = np.append(profile.index, last_end)[changes]
    return bands(ends[::2], ends[1::2], 0, CRITICAL, BLUE, "95% set")


def threshold() -> Explorer:
    rng, across = np.random.default_rng(0), (0.0, 4.0)
    q, errors = np.sort(rng.uniform(*across, (1, 80))), rng.normal(0, 0.6, (1, 80))

    @cache
    def search(effect: float) -> tuple[np.ndarray, pd.Series]:
        y = 1 + q + effect * q * (q <= 2) + errors
        fit = separate_series(y, q, regressors="q", trim=0).fit_heterogeneous()
        return y, fit.rss * (1 + fit.lr_profile(0, eta=1) / q.size)

    def frame(gamma: float, effect: float) -> Frame:
        (y, stairs), low = search(effect), q[0] <= gamma
        fit = separate_series(y, q, regressors="q", trim=0, grid=[gamma]).fit_heterogeneous()
        fitted, tall, deep = fit.fitted.to_numpy(), (-0.5, 7.0), (20.0, 55.0)
        scatter = [upright(gamma, tall, RED, "your threshold")]
        for side, colour, name in ((low, ORANGE, "low regime"), (~low, BLUE, "high regime")):
            scatter += [Mark("points", q[0, side], y[0, side], colour, name)]
            scatter += [Mark("line", q[0, side][[0, -1]], fitted[side][[0, -1]], colour)]
        curve = [
            Mark("steps", stairs.index, stairs, BLUE, "every threshold"),
            upright(2, deep, BLACK, "the truth") if effect else upright(np.nan, deep, BLACK),
            upright(gamma, deep, RED),
            Mark("points", [gamma], [fit.rss], RED, "yours"),
        ]
        panels = [
            Panel("threshold variable q", "outcome y", across, tall, scatter),
            Panel("threshold", "sum of squared residuals", across, deep, curve),
        ]
        best = f"The least is {stairs.min():.1f}, at {stairs.idxmin():.2f}."
        return Frame(panels, f"At {gamma:.2f} the sum of squares is {fit.rss:.1f}. {best}")

    gammas = np.linspace(0.4, 3.6, 65).round(2).tolist()
    controls = [Control("Threshold", gammas, 16, drag=True), Control("Effect", [0, 0.3, 1], 2)]
    return Explorer(controls, frame)


def averages() -> Explorer:
    design: dict[str, Any] = {"n_regressors": 1, "n_factors": 1, "delta": 0, "beta_sd": 0}
    whole = pt.simulate_panel(500, 60, rng=0, **design)
    factor, periods, tall = whole.truth.factors[:, 0], np.arange(60), (-4.0, 4.0)

    def frame(n_units: int) -> Frame:
        part = whole._replace(data=whole.data[whole.data["unit"] < n_units])
        average = whole.wide("x1")[:n_units].mean(axis=0) - 1
        slope = part.model().fit_linear().params["x1"].mean()
        in_time = [
            Mark("line", periods, factor, BLACK, "the factor"),
            Mark("line", periods, average, BLUE, "the average"),
        ]
        against = [
            Mark("dashed", tall, tall, BLACK, "a perfect proxy"),
            Mark("points", factor, average, BLUE, "a period"),
        ]
        panels = [
            Panel("period", "value", (0, 59), tall, in_time),
            Panel("the factor", "the average", tall, tall, against),
        ]
        missed = 1 - np.corrcoef(factor, average)[0, 1] ** 2
        reading = f"The average misses {missed:.1%} of the factor's variance."
        return Frame(panels, f"{reading} The mean CCE slope is {slope:.2f}, and the truth 1.")

    return Explorer([Control("Units N", [2, 3, 5, 10, 20, 50, 100, 200, 500], 1)], frame)


def walk() -> Explorer:
    length, finest, across = 128, 64, (-16.0, 16.0)  # T delta^2, and 1 / delta^2 at its largest
    rng = np.random.default_rng(0)
    shocks, edges = rng.normal(size=length * finest), np.arange(-16.5, 17, 3)
    s = np.linspace(*across, 161)

    def frame(n_periods: int) -> Frame:
        delta = np.sqrt(length / n_periods)
        # The first unit has even spacing and sums of the same shocks, so it only gains detail.
        q, errors = rng.uniform(-0.5, 0.5, (400, n_periods)), rng.normal(size=(400, n_periods))
        q[0] = (np.arange(n_periods) + 1) / n_periods - 0.5
        errors[0] = shocks.reshape(n_periods, -1).sum(axis=1) * np.sqrt(n_periods / len(shocks))
        fit = separate_series(delta * (q <= 0) + errors, q).fit_heterogeneous()
        profile = fit.lr_profile(0, eta=1)
        near = (profile - profile[0.0]).loc[-20 / length : 20 / length]
        share = np.histogram(length * fit.thresholds[1:], edges)[0] / 399
        path = [
            Mark("dashed", [-16, 0, 16], [16, 0, 16], BLACK, "the drift"),
            Mark("steps", length * near.index, near, BLUE, "one sample"),
        ]
        law = [
            bands(edges[:-1], edges[1:], 0, share / 3, BLUE, "399 estimates"),
            Mark("line", s, pt.argmax_law.pdf(s), BLACK, "Theorem 4"),
        ]
        panels = [
            Panel("scaled distance from the truth", "rise in RSS", across, (-10, 35), path),
            Panel("scaled error of the threshold", "density", across, (0, 0.3), law),
        ]
        steps = 32 * n_periods // length
        return Frame(panels, f"The effect is {delta:.2f}, and the window holds {steps:,} steps.")

    return Explorer([Control("Periods T", [2**k for k in range(5, 14)], 2)], frame)


def confidence_set() -> Explorer:
    across, rows = (-1.5, 3.5), np.arange(1, 42)

    def frame(effect: float, n_periods: int) -> Frame:
        panel = pt.simulate_panel(41, n_periods, delta=effect, gamma_sd=0, rng=0)
        fit = panel.model().fit_heterogeneous()
        sets = fit.threshold_sets()
        widths = (sets["upper"] - sets["lower"]).sort_values()
        lower, upper = (sets.loc[widths.index, end].to_numpy() for end in ("lower", "upper"))
        profile, holds = fit.lr_profile(widths.index[20]), (lower <= 1) & (upper > 1)
        typical = [
            accepted(profile, upper[20]),
            Mark("steps", profile.index, profile, BLUE, "the median unit"),
            level(CRITICAL, across, "7.35"),
        ]
        everyone = [upright(1, (0, 42), BLACK, "the truth")]
        for keep, colour, name in ((holds, BLUE, "holds it"), (~holds, RED, "misses it")):
            x = np.column_stack([lower, upper, np.nan * rows])[keep].ravel()
            everyone += [Mark("line", x, np.repeat(rows[keep], 3), colour, name)]
        panels = [
            Panel("threshold", "likelihood ratio", across, (0, 40), typical),
            Panel("threshold", "units, by the width of their set", across, (0, 42), everyone),
        ]
        width = f"The median width is {widths.median():.2f}"
        return Frame(panels, f"{width}, and {holds.sum()} of 41 intervals hold the truth.")

    effects = Control("Effect", [0.1, 0.25, 0.5, 0.75, 1, 1.5, 2], 3)
    return Explorer([effects, Control("Periods T", [30, 50, 100, 200, 400], 1)], frame)


def pooling() -> Explorer:
    whole = pt.simulate_panel(128, 50, delta=0.6, gamma_sd=0, n_factors=0, rng=0)
    own, across = whole.model(averages=[]).fit_heterogeneous(), (0.0, 2.0)
    curves = [own.lr_profile(i, eta=1) for i in range(128)]

    def frame(n_units: int) -> Frame:
        part = whole._replace(data=whole.data[whole.data["unit"] < n_units])
        fit = part.model(averages=[], trim=0.05).fit_semi_homogeneous()
        profile, limits = fit.lr_profile(), fit.threshold_set()
        apart = [Mark("steps", c.index, c, GREY) for c in curves[: min(n_units, 16)]]
        apart[0] = apart[0]._replace(label="a unit (up to 16 shown)")
        together = [
            accepted(profile, limits["upper"]),
            Mark("steps", profile.index, profile, BLUE, "all together"),
        ]
        lines = [level(CRITICAL, across, "7.35"), upright(1, (0, 40), RED, "the truth")]
        panels = [
            Panel("threshold", "likelihood ratio", across, (0, 40), [*marks, *lines])
            for marks in (apart, together)
        ]
        return Frame(panels, f"The 95% set lies within {limits.interval}.")

    return Explorer([Control("Units N", [2, 4, 8, 16, 32, 64, 128], 2)], frame)
