"""When a result is printed with a caution, and what it says. "What to trust" has the evidence.

Each function returns a list of one caution or of none. The limits are rules of thumb, set where
the simulations of that appendix begin to fall short.
"""

import numpy as np
from scipy import stats


def _if(doubtful: object, text: str) -> list[str]:
    return [text] if doubtful else []


def for_imposed(imposed: np.ndarray) -> list[str]:
    return _if(
        imposed.any(),
        "a threshold with one candidate was imposed, not estimated, so it has no confidence set "
        "and no test. Use grid=None to estimate it.",
    )


def for_persistent_slopes(errors: float, regressors: float) -> list[str]:
    return _if(
        errors * regressors > 0.17,
        f"the residuals and the regressors are both persistent (autocorrelations {errors:.2f} and "
        f"{regressors:.2f}). A few lags of Newey-West miss much of that, and 95% intervals can "
        "cover under 80%.",
    )


def for_persistent_regimes(errors: float, threshold_variable: float) -> list[str]:
    return _if(
        errors * threshold_variable > 0.3,
        "the residuals and the threshold variable are both persistent (autocorrelations "
        f"{errors:.2f} and {threshold_variable:.2f}). A slow swing in the errors then passes for "
        "a regime, so thresholds look surer than they are.",
    )


def for_unbounded_sets(share: float) -> list[str]:
    return _if(
        share > 0.5,
        f"{share:.0%} of the units cannot bound their threshold on either side. Intervals for "
        "effects this weak cover too seldom, and one that excludes zero is no test (Chapter 9).",
    )


def for_weak_effects(mean_f: float) -> list[str]:
    return _if(
        mean_f < 2.5,
        f"single units barely see their effects (mean F statistic {mean_f:.1f}), so the threshold "
        "is uncertain. The mean group treats it as known, and its intervals are too short.",
    )


def for_unit_mean_group() -> list[str]:
    return [
        "a mean over unit thresholds is biased, because every unit's search favours a large "
        "effect, and more units do not help. Its 95% interval can cover 60% or less (Chapter 8). "
        "Use it as a description, and fit_semi_homogeneous() for inference."
    ]


def for_shared_error(ratio: float) -> list[str]:
    return _if(
        ratio > 1.3,
        "the units' estimates err together, which their spread cannot show. A standard error may "
        f"need multiplying by {np.sqrt(max(ratio, 1)):.1f} or more. Average more variables, the "
        "switched regressor among them (Chapter 12).",
    )


def for_shared_pooled_error(ratio: float) -> list[str]:
    return _if(
        ratio > 1.5,
        f"the units' scores move together, and their sum varies {ratio:.1f} times as much as "
        "independent units allow. What is pooled is less sure than it looks (Chapter 10).",
    )


def for_few_units(n_units: int) -> list[str]:
    return _if(n_units < 12, f"{n_units} units are too few for the normal law of a mean group.")


def for_chi_squared(stat: float, df: int, n_units: int) -> list[str]:
    """The chi-squared law ignores the noise in a covariance of N units; Hotelling's F does not."""
    if n_units <= df:
        return []
    pvalue, size = stats.f.sf(
        np.array([stat, stats.chi2.isf(0.1, df)]) * (n_units - df) / (df * (n_units - 1)),
        df,
        n_units - df,
    )
    return _if(
        size > 0.125,
        f"with {n_units} units the chi-squared p-value is too small. Hotelling's F law gives "
        f"{pvalue:.3f}.",
    )


def for_long_series(n_units: int, n_periods: int) -> list[str]:
    return _if(
        np.sqrt(n_periods) > n_units / 2,
        f"{n_units} units are few for {n_periods} periods. What the averages leave of the factors "
        "can bias a unit's estimates by more than their standard errors (Chapter 5).",
    )


def for_long_panel(n_units: int, n_periods: int) -> list[str]:
    return _if(
        n_periods > 4 * n_units,
        f"T = {n_periods} is far above N = {n_units}. The bias from the averages is then large "
        "beside the error of anything pooled over units (Chapters 10 and 12).",
    )


def for_unequal_effects(ratio: float) -> list[str]:
    return _if(
        ratio > 1.6,
        f"the units' pulls on the effect vary {ratio:.1f} times as much as its standard error "
        "allows: the effects differ, or the errors are persistent. The intervals are too short. "
        "Prefer the mean group of fit_semi_homogeneous().",
    )


def for_printed_variance(used: bool) -> list[str]:
    return _if(
        used, 'variance="paper" can be a third too small in its standard error (Chapter 10).'
    )


def for_wald_intervals(used: bool, n_periods: int) -> list[str]:
    return _if(
        used and n_periods < 500,
        'method="wald" covers too seldom in a short panel. The default does better (Chapter 5).',
    )


def for_small_eta(ratio: float, default: str) -> list[str]:
    return _if(
        ratio > 1.4,
        f'the default, eta="{default}", makes eta squared {ratio:.1f} times as large as this, so '
        "the threshold is less sure than it looks here.",
    )


def for_wild_bootstrap(errors: float) -> list[str]:
    return _if(
        errors > 0.25,
        f'the residuals are persistent (autocorrelation {errors:.2f}), which bootstrap="wild" '
        "ignores. It can reject a third of true nulls at the 10% level (Chapter 9).",
    )


def for_common_test(errors: float, threshold_variable: float, unevenness: float) -> list[str]:
    return _if(
        errors > 0.3 and (unevenness > 0.15 or threshold_variable > 0.7),
        f"the residuals are persistent (autocorrelation {errors:.2f}), and either heteroskedastic "
        "or paired with a persistent threshold variable. The test then rejects 15% to 25% of true "
        "nulls at the 10% level.",
    )


def for_dependence_test(
    method: str, of_residuals: bool, persistence: float, n_units: int, n_periods: int
) -> list[str]:
    plain = method == "pesaran"
    return [
        *_if(
            plain and of_residuals,
            'the plain statistic rejects correct CCE models. For residuals use method="enhanced".',
        ),
        *_if(
            not plain and of_residuals and n_periods < 100,
            "on the residuals of a short panel this test rejects about 15% of true nulls at the "
            "10% level.",
        ),
        *_if(
            abs(persistence) > 0.25,
            f"the series are persistent (autocorrelation {persistence:.2f}), so independent units "
            "look correlated too often. Test their AR(1) innovations (Chapter 13).",
        ),
        *_if(
            not plain and n_periods > 4 * n_units,
            f"with T = {n_periods} far above N = {n_units}, this test rejects too often.",
        ),
    ]


def for_common_lag(lagged: bool, mask: np.ndarray) -> list[str]:
    n_units, n_periods = len(mask), mask.sum() / len(mask)
    return _if(
        lagged and n_periods < max(50, 2 * n_units),
        f"with common slopes and {n_periods:.0f} periods a unit, the lagged outcome leaves a bias "
        "of order 1/T, which is not corrected and can be many standard errors large (Chapter 17). "
        "The mean group of a ThresholdModel corrects it.",
    )


def for_pooled_lag(switches: bool) -> list[str]:
    return _if(
        switches,
        "the lagged outcome switches, so the pooled effect has a bias of order 1/T that neither "
        "the estimate nor the bootstrap allows for (Chapter 17).",
    )


def for_factor_beside_lag(correlation: float) -> list[str]:
    return _if(
        correlation > 0.15,
        f"the residuals share a factor (mean correlation {correlation:.2f}). If it is persistent, "
        "it biases the lag's coefficient in a way that is not corrected (Chapter 17).",
    )


def for_trending_regimes(threshold_variable: float) -> list[str]:
    return _if(
        threshold_variable > 0.65,
        f"the threshold variable is persistent (autocorrelation {threshold_variable:.2f}), so "
        "units may change regime at about the same time, and any shock that they share then "
        "passes for a threshold effect. Check with time_effects=True.",
    )


def for_trending_mean_group(threshold_variable: float) -> list[str]:
    return _if(
        threshold_variable > 0.65,
        f"the threshold variable is persistent (autocorrelation {threshold_variable:.2f}), so the "
        "units change regime together and their effects err together. The mean effect's interval "
        "can cover 85%. Check with the switched regressor among the averages (Chapter 12).",
    )


def for_pooled_cce(n_units: int, n_periods: int) -> list[str]:
    return _if(
        n_periods > n_units / 2,
        f"T = {n_periods} is not small beside N = {n_units}. If the loadings of the outcome and "
        "the regressors are related, the averages bias the slopes, and a 95% interval can cover "
        "under 90% (Chapter 12).",
    )


def for_no_long_run(unstable: bool) -> list[str]:
    return _if(unstable, "where the lags' coefficients add up to one or more there is no long run.")


def for_unit_standard_errors() -> list[str]:
    return [
        "a unit's standard errors treat its threshold as known, and are too small in a short "
        "panel. For intervals use conf_int() (Chapter 5)."
    ]


def for_few_clusters(clustered: bool, n_units: int) -> list[str]:
    return _if(clustered and n_units < 20, f"{n_units} units are few for clustered errors.")


def for_unclustered(ratio: float) -> list[str]:
    return _if(
        ratio > 1.6,
        f'cov="cluster" makes a variance {ratio:.1f} times as large: the errors are persistent, or '
        "the slopes differ. These intervals are too short.",
    )


def for_slope_test(errors: float, lean: float, correlation: float, dynamic: bool) -> list[str]:
    """`lean` is the mean that heteroskedasticity alone gives the statistic."""
    return [
        *_if(
            errors > 0.1,
            f"the residuals are persistent (autocorrelation {errors:.2f}). This test assumes that "
            "they are not, and can then reject common slopes nearly always (Chapter 16).",
        ),
        *_if(
            lean > 0.3,
            "the errors' variance depends on the regressors, which by itself adds about "
            f"{lean:.1f} to the statistic (Chapter 16).",
        ),
        *_if(
            correlation > 0.06,
            f"the residuals share a factor (mean correlation {correlation:.2f}), which makes the "
            "units' estimates differ more than this test allows.",
        ),
        *_if(dynamic, "this test's correction for short panels assumes exogenous regressors."),
    ]
