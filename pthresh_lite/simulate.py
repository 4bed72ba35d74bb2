"""Panels whose truth is known, and experiments repeated over them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd
from scipy import signal, special
from threadpoolctl import threadpool_limits

from .core.algebra import blocks
from .errors import (
    MOST_CELLS,
    MOST_DRAWS,
    PanelError,
    Seed,
    as_list,
    check_count,
    generator,
    is_number,
)
from .homogeneous import HomogeneousModel
from .model import ThresholdModel
from .progress import track
from .tables import Table


@dataclass(frozen=True)
class Truth:
    """What generated a simulated panel.

    Attributes:
        params: Each unit's slopes and threshold effects, laid out like a fit's `params`.
        mean_params: The means of the law that they were drawn from.
        thresholds: Each unit's threshold.
        factors: The T x m factors.
        loadings: The N x m loadings of the outcome.
        regressor_loadings: The N x m x K loadings of the regressors.
        errors: The N x T idiosyncratic errors.
    """

    params: pd.DataFrame
    mean_params: pd.Series
    thresholds: pd.Series
    factors: np.ndarray
    loadings: np.ndarray
    regressor_loadings: np.ndarray
    errors: np.ndarray


class SimulatedPanel(NamedTuple):
    """The pair that `simulate_panel` returns. `data` has unit, time, y, x1, x2, ..."""

    data: pd.DataFrame
    truth: Truth

    def _roles(self) -> dict[str, Any]:
        terms = list(self.truth.params.columns)
        regressors = [term for term in terms if ":" not in term and term != "y(-1)"]
        return {
            "outcome": "y",
            "regressors": regressors,
            "threshold": regressors[-1],
            "switching": [name for name in regressors if f"{name}:regime" in terms],
            "unit": "unit",
            "time": "time",
            "outcome_lags": terms.count("y(-1)"),
        }

    def model(self, **changes: Any) -> ThresholdModel:
        """The correctly specified model of these data, with any arguments changed."""
        return ThresholdModel(self.data, **(self._roles() | changes))

    def homogeneous_model(self, **changes: Any) -> HomogeneousModel:
        """The same with common slopes, which is right if `beta_sd` and `gamma_sd` are zero."""
        return HomogeneousModel(self.data, **(self._roles() | changes))

    def wide(self, column: str) -> np.ndarray:
        """One column as an N x T array, NaN where a row is missing."""
        array = np.full(self.truth.errors.shape, np.nan)
        array[self.data["unit"], self.data["time"]] = self.data[column]
        return array


def _autoregression(shocks: np.ndarray, rho: float) -> np.ndarray:
    """A stationary AR(1) along the last axis, with the variance of its shocks."""
    shocks[..., 1:] *= np.sqrt(1 - rho**2)
    return signal.lfilter([1.0], [1.0, -rho], shocks) if rho else shocks


def simulate_panel(
    n_units: int = 50,
    n_periods: int = 50,
    *,
    n_regressors: int = 2,
    n_switching: int = 1,
    n_factors: int = 2,
    beta: float = 1.0,
    beta_sd: float = 0.2,
    delta: float = 1.0,
    delta_sd: float = 0.0,
    shrink: float | Sequence[float] = 0.0,
    gamma: float = 1.0,
    gamma_sd: float = 0.3,
    loading: float = 1.0,
    loading_sd: float = 0.3,
    loading_correlation: float = 0.0,
    noise: float = 1.0,
    error_ar: float = 0.0,
    regressor_ar: float = 0.5,
    heteroskedastic: bool = False,
    tail_df: float | None = None,
    missing: float = 0.0,
    skewed_factors: bool = False,
    outcome_factor: float = 0.0,
    trend: float = 0.0,
    outcome_ar: float = 0.0,
    outcome_ar_sd: float = 0.0,
    rng: Seed = None,
) -> SimulatedPanel:
    """Draw a panel from the threshold model, with the regime 1{q <= gamma_i}.

    Regressor k is one, plus factors, plus its own AR(1) noise of variance one. On average it loads
    on factor k alone; when the counts differ, the shorter list starts again. The first regressors
    switch and the last one is the threshold variable. Every unit has a normal intercept.

    Args:
        n_units: N.
        n_periods: T.
        n_regressors: K.
        n_switching: r.
        n_factors: m. Each factor is an AR(1) of variance one.
        beta: The mean slope.
        beta_sd: The slopes' standard deviation across units.
        delta: The mean of C_i, where the threshold effect is `C_i * T ** -shrink`.
        delta_sd: The standard deviation of C_i.
        shrink: The exponent alpha of the shrinking-effect assumption, or one for each unit.
        gamma: The mean threshold. The threshold variable has mean one.
        gamma_sd: The standard deviation of the thresholds, which are uniform; 0 makes them common.
        loading: The outcome's mean loading on each factor.
        loading_sd: The standard deviation of all loadings.
        loading_correlation: The correlation of the outcome's loadings with those of x1.
        noise: The standard deviation of the errors.
        error_ar: Their AR(1) coefficient.
        regressor_ar: The AR(1) coefficient of the factors and of the regressors' own noise.
        heteroskedastic: Whether the error variance is proportional to 1 + x1 ** 2.
        tail_df: Degrees of freedom of Student t shocks; `None` for normal ones.
        missing: The chance that a row is left out.
        skewed_factors: Whether each factor has a centred exponential law in place of the normal.
        outcome_factor: The outcome's mean loading on one more factor, which the regressors lack.
            Its loadings vary in proportion to `loading_sd`. It comes last in `truth.factors`.
        trend: The threshold variable drifts from `-trend` to `trend` about its mean. The drift is
            in its factor, if it has one, so that the averages still span the factors.
        outcome_ar: The mean coefficient on the lagged outcome, the term `"y(-1)"`.
        outcome_ar_sd: The standard deviation of those coefficients, which are uniform.
        rng: A seed or a NumPy Generator.

    Example:
        >>> data, truth = simulate_panel(20, 30, rng=0)
        >>> data.shape, list(truth.params.columns)
        ((600, 5), ['x1', 'x2', 'x1:regime'])
    """
    check_count("n_units", n_units, 1, MOST_CELLS)
    check_count("n_periods", n_periods, 1, MOST_CELLS // n_units)
    check_count("n_regressors", n_regressors, 1)
    check_count("n_switching", n_switching, 1, n_regressors)
    check_count("n_factors", n_factors, 0)
    _check_numbers("finite", lambda v: True, beta=beta, delta=delta, gamma=gamma, loading=loading)
    spreads = {"beta_sd": beta_sd, "delta_sd": delta_sd, "gamma_sd": gamma_sd, "noise": noise}
    _check_numbers("at least 0", lambda v: v >= 0, **spreads, loading_sd=loading_sd)
    _check_numbers("finite", lambda v: True, outcome_factor=outcome_factor, trend=trend)
    _check_numbers("at least 0", lambda v: v >= 0, outcome_ar_sd=outcome_ar_sd)
    stable = "in (-1, 1), even 1.73 times outcome_ar_sd away"
    _check_numbers(stable, lambda v: abs(v) + np.sqrt(3) * outcome_ar_sd < 1, outcome_ar=outcome_ar)
    sizes = _effect_sizes(shrink, n_units, n_periods)
    _check_numbers("in (-1, 1)", lambda v: abs(v) < 1, error_ar=error_ar, regressor_ar=regressor_ar)
    _check_numbers("in [-1, 1]", lambda v: abs(v) <= 1, loading_correlation=loading_correlation)
    _check_numbers("in [0, 1)", lambda v: 0 <= v < 1, missing=missing)
    _check_numbers("above 2, or None", lambda v: v > 2, tail_df=3 if tail_df is None else tail_df)
    random, n, t, k, m = generator(rng), n_units, n_periods, n_regressors, n_factors
    normal = random.standard_normal

    factors = _autoregression(normal((m, t)), regressor_ar)
    pattern = np.equal.outer(np.arange(m) % k, np.arange(k) % max(m, 1))
    if skewed_factors:
        factors = -special.log_ndtr(-factors) - 1  # the same ranks, so no further draws
    drift = np.linspace(-trend, trend, t)
    if m:
        factors[pattern[:, -1].argmax()] += drift
    deviations = normal((n, m, k))
    regressor_loadings = pattern + loading_sd * deviations
    unrelated = np.sqrt(1 - loading_correlation**2) * normal((n, m))
    loadings = loading + loading_sd * (loading_correlation * deviations[..., 0] + unrelated)
    x = 1 + regressor_loadings.mT @ factors + _autoregression(normal((n, k, t)), regressor_ar)
    if not m:
        x[:, -1] += drift

    if tail_df is None:
        shocks = normal((n, t))
    else:
        shocks = random.standard_t(tail_df, (n, t)) * np.sqrt(1 - 2 / tail_df)
    errors = noise * _autoregression(shocks, error_ar)
    if heteroskedastic:
        mean_square = 2 + (regressor_loadings[..., 0] ** 2).sum(axis=1, keepdims=True)
        errors *= np.sqrt((1 + x[:, 0] ** 2) / (1 + mean_square))

    slopes = beta + beta_sd * normal((n, k))
    effects = (delta + delta_sd * normal((n, n_switching))) * sizes[:, None]
    thresholds = gamma + gamma_sd * np.sqrt(3) * random.uniform(-1, 1, n)
    jump = np.einsum("nr,nrt->nt", effects, x[:, :n_switching]) * (x[:, -1] <= thresholds[:, None])
    y = normal((n, 1)) + np.einsum("nk,nkt->nt", slopes, x) + jump + loadings @ factors + errors

    kept = random.random(n * t) >= missing if missing else slice(None)
    if outcome_factor:  # drawn last, so that the rest of the panel is the same with or without it
        factors = np.vstack([factors, _autoregression(normal(t), regressor_ar)])
        loadings = np.column_stack([loadings, outcome_factor * (1 + loading_sd * normal(n))])
        regressor_loadings = np.pad(regressor_loadings, [(0, 0), (0, 1), (0, 0)])
        y += np.outer(loadings[:, -1], factors[-1])

    lags = ["y(-1)"] if outcome_ar or outcome_ar_sd else []
    if lags:
        feedback = outcome_ar + outcome_ar_sd * np.sqrt(3) * random.uniform(-1, 1, n)
        y = _with_feedback(y, feedback, start=(y - errors).mean(axis=1) / (1 - feedback))
        slopes = np.column_stack([slopes, feedback])

    names = [f"x{j + 1}" for j in range(k)]
    columns = {"unit": np.repeat(np.arange(n), t), "time": np.tile(np.arange(t), n), "y": y.ravel()}
    data = pd.DataFrame(columns | {name: x[:, j].ravel() for j, name in enumerate(names)})
    if missing:
        data = data[kept].reset_index(drop=True)
    units = pd.RangeIndex(n, name="unit")
    terms = pd.Index(names + lags + [f"{name}:regime" for name in names[:n_switching]], name="term")
    truth = Truth(
        pd.DataFrame(np.hstack([slopes, effects]), units, terms),
        pd.Series(
            [beta] * k + [outcome_ar] * len(lags) + [delta * sizes.mean()] * n_switching,
            terms,
            dtype=float,
        ),
        pd.Series(thresholds, units, name="threshold"),
        *(factors.T, loadings, regressor_loadings, errors),
    )
    return SimulatedPanel(data, truth)


def _with_feedback(impulses: np.ndarray, rho: np.ndarray, start: np.ndarray) -> np.ndarray:
    """y_t = rho y_(t-1) + impulse_t for every unit, from `start` in the period before the first."""
    y = np.column_stack([start, impulses])
    for t in range(1, y.shape[1]):
        y[:, t] += rho * y[:, t - 1]
    return y[:, 1:]


def _effect_sizes(shrink: float | Sequence[float], n_units: int, n_periods: int) -> np.ndarray:
    """T ** -alpha: one value for all units, or one for each."""
    exponents = as_list(shrink)
    if len(exponents) not in (1, n_units):
        raise PanelError(f"shrink has {len(exponents)} exponents. Give one, or {n_units}.")
    for exponent in exponents:
        _check_numbers("at least 0", lambda v: v >= 0, shrink=exponent)
    return np.array([n_periods ** -float(exponent) for exponent in exponents])


def _check_numbers(rule: str, holds: Callable[[float], bool], **values: float) -> None:
    for name, value in values.items():
        if not is_number(value) or not holds(value):
            raise PanelError(f"{name} must be a number that is {rule}, not {value!r}.")


def monte_carlo(
    experiment: Callable[[np.random.Generator], Any],
    replications: int,
    *,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Table:
    """Repeat an experiment on independent random streams, one row of results for each.

    Every replication has a stream of its own, so the numbers do not depend on `n_jobs`.

    Args:
        experiment: Takes a NumPy Generator, and returns a number, a dictionary or a Series.
        replications: How often to run it.
        rng: A seed or a NumPy Generator.
        n_jobs: The number of joblib workers; -1 uses every core.
        progress: Whether a long run shows a progress bar.

    Example:
        >>> draws = monte_carlo(lambda rng: {"mean": rng.normal(size=100).mean()}, 500, rng=0)
        >>> print(draws["mean"].std().round(1))
        0.1
    """
    check_count("replications", replications, 1, MOST_DRAWS)
    seeds = np.random.SeedSequence(generator(rng).integers(2**63)).spawn(replications)
    batches = blocks(replications, 1, budget=replications // 25)
    results = joblib.Parallel(n_jobs, return_as="generator")(
        joblib.delayed(_run_batch)(experiment, seeds[batch]) for batch in batches
    )
    done = track(results, label="Monte Carlo", show=progress, total=len(batches))
    return Table([row for batch in done for row in batch]).rename_axis("replication")


def _run_batch(
    experiment: Callable[[np.random.Generator], Any], seeds: list[np.random.SeedSequence]
) -> list[dict[Any, Any]]:
    # One thread for linear algebra everywhere, since the order of a sum changes its last digit.
    with threadpool_limits(1):
        rows = [experiment(np.random.default_rng(seed)) for seed in seeds]
    return [dict(row) if isinstance(row, Mapping | pd.Series) else {"value": row} for row in rows]
