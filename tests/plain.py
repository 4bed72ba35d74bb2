"""The estimators written the slow, obvious way, sharing no code with the module."""

import math
from fractions import Fraction

import numpy as np
import statsmodels.api as sm


def units_of(panel):
    """By unit: y, the columns that never switch, those that do, q and the periods."""
    terms = list(panel.truth.params.columns)
    names = [term for term in terms if ":" not in term]
    means = panel.data.groupby("time")[names].transform("mean")
    for _, rows in panel.data.groupby("unit"):
        base = np.column_stack([np.ones(len(rows)), means.loc[rows.index], rows[names]])
        w = rows[names[: len(terms) - len(names)]].to_numpy()
        yield rows["y"].to_numpy(), base, w, rows[names[-1]].to_numpy(), rows["time"].to_numpy()


def regime(q, gamma, side):
    return (q >= gamma if side == "above" else q <= gamma)[:, None]


def least_squares(y, design):
    scale = np.linalg.norm(design, axis=0)
    params = np.linalg.lstsq(design / scale, y)[0]
    return params / scale, y - design / scale @ params


def rss(y, base, w, q, gamma, side):
    return (least_squares(y, np.hstack([base, w * regime(q, gamma, side)]))[1] ** 2).sum()


def allowed(q, gamma, side, r):
    least = max(math.ceil(Fraction(1, 10) * len(q)), r + 1)
    return least <= regime(q, gamma, side).sum() <= len(q) - least


def candidates(q, side, r):
    return [gamma for gamma in np.unique(q) if allowed(q, gamma, side, r)]


def on_calendar(values, times):
    """Rows of zeros at the gaps."""
    padded = np.zeros((times.max() + 1, *values.shape[1:]))
    padded[times] = values
    return padded


def statsmodels_fit(y, design, times, lags):
    scale = np.linalg.norm(design, axis=0)
    fit = sm.OLS(on_calendar(y, times), on_calendar(design / scale, times)).fit(
        cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": False}
    )
    return fit.params / scale, fit.cov_params() / np.outer(scale, scale)


def sup_wald(y, base, w, q, times, side="below"):
    values, r = [], w.shape[1]
    for gamma in candidates(q, side, r):
        design = np.hstack([base, w * regime(q, gamma, side)])
        params, cov = statsmodels_fit(y, design, times, int(len(y) ** 0.25))
        values.append(params[-r:] @ np.linalg.solve(cov[-r:, -r:], params[-r:]))
    return max(values)


def long_run_sum(scores, times):
    distance = np.abs(times[:, None] - times)
    return scores.T @ np.maximum(1 - distance / (int(len(times) ** 0.25) + 1), 0) @ scores
