"""The limit laws of Theorems 4 and 5, as SciPy distributions (Chapters 4 and 6).

`pt.argmax_law` is the law of the scaled threshold error, and `pt.lr_law` that of the likelihood
ratio. Each has `pdf`, `cdf`, `sf`, `ppf`, `isf` and `rvs`, and stays accurate far in the tail.

Example:
    >>> print(lr_law.isf([0.10, 0.05, 0.01]).round(2), argmax_law.ppf(0.975).round(2))
    [ 5.94  7.35 10.59] 11.03
"""

import numpy as np
from scipy import optimize, special, stats

from .algebra import Array


def _mills_terms(x: Array) -> tuple[Array, Array, Array]:
    """exp(-x/8), and exp(x) Phi(-1.5 sqrt x) and Phi(-sqrt(x) / 2) each divided by it.

    Written with the scaled error function, since exp(x) alone overflows beyond x = 709.
    """
    root = np.sqrt(x / 8)
    return np.exp(-x / 8), special.erfcx(3 * root) / 2, special.erfcx(root) / 2


def _argmax_tail(x: Array) -> Array:
    """One minus (4.6, argmax-cdf), for x of any shape."""
    decay, fast, slow = _mills_terms(x)
    return decay * ((x + 5) / 2 * slow - 1.5 * fast - np.sqrt(x / (2 * np.pi)))


@np.vectorize
def _argmax_tail_inverse(p: float) -> float:
    return float(optimize.brentq(lambda x: _argmax_tail(x) / p - 1, 0, 8 - 8 * np.log(p)))


class _ArgmaxLaw(stats.rv_continuous):
    """The place where B(s) - |s| / 2 is highest, for a two-sided Brownian motion B."""

    def _pdf(self, x: Array) -> Array:
        decay, fast, slow = _mills_terms(np.abs(x))
        return decay * (1.5 * fast - 0.5 * slow)

    def _sf(self, x: Array) -> Array:
        tail = _argmax_tail(np.abs(x))
        return np.where(x >= 0, tail, 1 - tail)

    def _cdf(self, x: Array) -> Array:
        return self._sf(-x)

    def _isf(self, p: Array) -> Array:
        return np.sign(0.5 - p) * _argmax_tail_inverse(np.minimum(p, 1 - p))

    def _ppf(self, p: Array) -> Array:
        return -self._isf(p)


class _LikelihoodRatioLaw(stats.rv_continuous):
    """The highest value of 2 B(s) - |s|, with distribution function (1 - exp(-x/2))^2."""

    def _pdf(self, x: Array) -> Array:
        return -np.expm1(-x / 2) * np.exp(-x / 2)

    def _cdf(self, x: Array) -> Array:
        return np.expm1(-x / 2) ** 2

    def _sf(self, x: Array) -> Array:
        return np.exp(-x / 2) * (2 - np.exp(-x / 2))

    def _ppf(self, p: Array) -> Array:
        return -2 * np.log1p(-np.sqrt(p))

    def _isf(self, p: Array) -> Array:
        return -2 * np.log(p / (1 + np.sqrt(1 - p)))


argmax_law = _ArgmaxLaw(name="argmax_law")
lr_law = _LikelihoodRatioLaw(a=0, name="lr_law")
