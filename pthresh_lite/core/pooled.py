"""One threshold effect for all units, and its Wald statistic (Theorem 10, Chapter 10)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .algebra import Array, annihilate, blocks, orthonormalise, quadratic_form
from .cce import Sample, cross_section_averages
from .covariance import newey_west


@dataclass(frozen=True)
class Pooled:
    """The pooled regression at C candidates, with each unit's own regressors removed."""

    gamma: Array  # C
    w_bar: Array  # C x r x T averages of W(gamma); C x 0 x T when no averages are used
    w: Array  # C x N x r x T: M W(gamma)
    y: Array  # C x N x T: M y
    bread: Array  # C x r x r: the inverse of the sum of W'MW; NaN where that is singular
    pulls: Array  # C x N x r: each unit's W'My

    @property
    def delta(self) -> Array:
        """C x r pooled effects (10.1, pooled-delta)."""
        return np.vecdot(self.bread, self.pulls.sum(axis=1)[:, None])


def pool(sample: Sample, gamma: Array, with_averages: bool) -> Pooled:
    """The parts of (10.1, pooled-delta) at C candidates.

    (H, X_i) is already removed, so only the average of W(gamma) is new. That replaces a
    projection on all the columns for each unit and candidate.
    """
    switched = sample.switched(gamma[:, None])
    w_bar = cross_section_averages(switched, sample.mask)[:, : None if with_averages else 0]
    extra = orthonormalise(w_bar[:, None] * sample.mask[:, None], against=sample.basis)
    w = annihilate(annihilate(switched, sample.basis), extra)
    y = annihilate(sample.resid[:, None], extra)
    bread = _inverse((w @ w.mT).sum(axis=1), np.vecdot(switched, switched).sum(axis=1))
    return Pooled(gamma, w_bar, w, y[:, :, 0], bread, np.vecdot(w, y))


def _inverse(gram: Array, squared_sizes: Array) -> Array:
    """Invert after scaling by the columns' sizes, so that the rank test has no units."""
    sizes = np.sqrt(np.where(squared_sizes > 0, squared_sizes, 1.0))
    scale = sizes[:, None] * sizes[:, :, None]
    singular = np.linalg.eigvalsh(gram / scale)[:, :1, None] < 1e-14
    inverse = np.linalg.inv(np.where(singular, np.eye(gram.shape[1]), gram / scale)) / scale
    return np.where(singular, np.nan, inverse)


class Terms(NamedTuple):
    """All that the Wald statistic needs of the data at C candidates, whatever the units' signs.

    With sign s, a unit's score w (s y - w'delta) is linear in (s, delta). So the Newey-West sum of
    (10.3, pooled-variance) is quadratic in them, and its three coefficients replace a new sum for
    each unit in every draw.
    """

    bread: Array  # C x r x r
    pulls: Array  # C x N x r
    constant: Array  # C x r x r, summed over units
    linear: Array  # C x N x r x r x r: the coefficient of s delta
    quadratic: Array  # C x r x r x r x r, summed over units: the coefficient of delta delta'


def wald_terms(sample: Sample, pooled: Pooled, weights: Array, paper: bool) -> Terms:
    """The terms for the sandwich, or for the printed variance, which no sign changes."""
    n_candidates, n_units, r, n_periods = pooled.w.shape
    if paper:
        gram = np.linalg.inv(np.where(np.isnan(pooled.bread), np.eye(r), pooled.bread))
        meat = gram @ paper_variance(sample, pooled, weights) @ gram
        zeros = np.zeros((n_candidates, n_units, r, r, r)), np.zeros((n_candidates, r, r, r, r))
        return Terms(pooled.bread, pooled.pulls, meat, *zeros)
    parts = np.concatenate([pooled.y[:, :, None], pooled.w], axis=2)
    scores = pooled.w[:, :, :, None] * parts[:, :, None]
    moments = newey_west(scores.reshape(-1, n_units, r * r + r, n_periods), weights)
    moments = moments.reshape(n_candidates, n_units, r, r + 1, r, r + 1)
    summed, linear = moments.sum(axis=1), moments[:, :, :, 0, :, 1:].copy()
    return Terms(pooled.bread, pooled.pulls, summed[:, :, 0, :, 0], linear, summed[:, :, 1:, :, 1:])


def signed_estimates(terms: Terms, signs: Array) -> tuple[Array, Array]:
    """C x B x r effects and C x B x r x r variances when unit i's outcome has `signs[b, i]`."""
    n_candidates, n_units, r = terms.pulls.shape

    def signed_sum(by_unit: Array) -> Array:
        """C x N x ... becomes C x B x (...), in one matrix product."""
        flat = by_unit.swapaxes(0, 1).reshape(n_units, -1)
        return (signs @ flat).reshape(len(signs), n_candidates, -1).swapaxes(0, 1)

    delta = signed_sum(terms.pulls) @ terms.bread
    linear = signed_sum(terms.linear).reshape(n_candidates, -1, r, r, r)
    cross = np.einsum("cdabk,cdk->cdab", linear, delta)
    squares = np.einsum("cajbk,cdj,cdk->cdab", terms.quadratic, delta, delta)
    meat = terms.constant[:, None] - cross - cross.mT + squares
    return delta, np.einsum("cja,cdab,cbk->cdjk", terms.bread, meat, terms.bread)


def terms_at(
    sample: Sample, gamma: Array, weights: Array, with_averages: bool, paper: bool
) -> Terms:
    """The terms at C candidates, from a few pooled regressions at a time."""
    pieces = [
        wald_terms(sample, pool(sample, gamma[part], with_averages), weights, paper)
        for part in blocks(len(gamma), sample.w.size * sample.w.shape[1], budget=2**16)
    ]
    return Terms(*map(np.concatenate, zip(*pieces, strict=True)))


def paper_variance(sample: Sample, pooled: Pooled, weights: Array) -> Array:
    """C x r x r: the variance as printed, which is that of a regression pooling all slopes.

    Its residuals come from each unit's own fit, so a unit's sign does not change it.
    """
    n_candidates, _, r, _ = pooled.w.shape
    proxies = sample.basis[:, : sample.n_proxies]
    extra = orthonormalise(pooled.w_bar[:, None] * sample.mask[:, None], against=proxies)
    x = np.broadcast_to(sample.x, (n_candidates, *sample.x.shape))
    z = np.concatenate([x, sample.switched(pooled.gamma[:, None])], axis=2)
    z = annihilate(annihilate(z, proxies), extra)
    bread = _inverse((z @ z.mT).sum(axis=1), np.vecdot(z, z).sum(axis=1))[:, -r:]
    resid = annihilate(pooled.y[:, :, None], orthonormalise(pooled.w))
    return bread @ newey_west(z * resid, weights).sum(axis=1) @ bread.mT


def wald(terms: Terms, signs: Array) -> Array:
    """C x B Wald statistics of Theorem 10, for B x N signs; NaN at a collinear candidate."""
    delta, variance = signed_estimates(terms, signs)
    return quadratic_form(delta.transpose(2, 0, 1), variance.transpose(2, 3, 0, 1))
