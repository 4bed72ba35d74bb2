"""One threshold effect for all units, and its Wald statistic (Theorem 10, Chapter 10)."""

from dataclasses import dataclass

import numpy as np

from .algebra import Array, annihilate, orthonormalise, quadratic_form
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

    @property
    def rss(self) -> Array:
        """C sums of squares; infinite at a collinear candidate."""
        total = (self.y**2).sum(axis=(1, 2)) - np.vecdot(self.delta, self.pulls.sum(axis=1))
        return np.where(np.isnan(total), np.inf, total)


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


def sandwich_variance(pooled: Pooled, weights: Array, signs: Array) -> Array:
    """C x B x r x r variances (10.2, pooled-variance) when unit i's outcome has `signs[b, i]`.

    The score w (s y - w'delta) is linear in (s, delta), so one Newey-West matrix for each unit
    replaces a new one in every draw.
    """
    n_candidates, n_units, r, n_periods = pooled.w.shape
    parts = np.concatenate([pooled.y[:, :, None], pooled.w], axis=2)
    scores = (pooled.w[:, :, :, None] * parts[:, :, None]).reshape(
        -1, n_units, r * r + r, n_periods
    )
    moments = newey_west(scores, weights).reshape(n_candidates, n_units, r, r + 1, r, r + 1)
    delta, summed = signs @ pooled.pulls @ pooled.bread, moments.sum(axis=1)
    signed = signs @ moments[:, :, :, 0, :, 1:].reshape(n_candidates, n_units, -1)
    cross = np.einsum("cdabk,cdk->cdab", signed.reshape(n_candidates, -1, r, r, r), delta)
    squares = np.einsum("cajbk,cdj,cdk->cdab", summed[:, :, 1:, :, 1:], delta, delta)
    meat = summed[:, None, :, 0, :, 0] - cross - cross.mT + squares
    return np.einsum("cja,cdab,cbk->cdjk", pooled.bread, meat, pooled.bread)


def paper_variance(sample: Sample, pooled: Pooled, weights: Array) -> Array:
    """C x 1 x r x r: the variance as printed, which is that of a regression pooling all slopes.

    Its residuals come from each unit's own fit, so a unit's sign does not change it.
    """
    n_candidates, _, r, _ = pooled.w.shape
    proxies = sample.basis[:, : -sample.x.shape[1]]
    extra = orthonormalise(pooled.w_bar[:, None] * sample.mask[:, None], against=proxies)
    x = np.broadcast_to(sample.x, (n_candidates, *sample.x.shape))
    z = np.concatenate([x, sample.switched(pooled.gamma[:, None])], axis=2)
    z = annihilate(annihilate(z, proxies), extra)
    bread = _inverse((z @ z.mT).sum(axis=1), np.vecdot(z, z).sum(axis=1))[:, -r:]
    resid = annihilate(pooled.y[:, :, None], orthonormalise(pooled.w))
    return (bread @ newey_west(z * resid, weights).sum(axis=1) @ bread.mT)[:, None]


def variances(sample: Sample, pooled: Pooled, weights: Array, signs: Array, paper: bool) -> Array:
    """C x B x r x r variances, by the printed formula or by (10.2, pooled-variance)."""
    if paper:
        return np.repeat(paper_variance(sample, pooled, weights), len(signs), axis=1)
    return sandwich_variance(pooled, weights, signs)


def wald(sample: Sample, pooled: Pooled, weights: Array, signs: Array, paper: bool) -> Array:
    """C x B Wald statistics of Theorem 10, for B x N signs; NaN at a collinear candidate."""
    delta = signs @ pooled.pulls @ pooled.bread
    variance = variances(sample, pooled, weights, signs, paper)
    return quadratic_form(delta.transpose(2, 0, 1), variance.transpose(2, 3, 0, 1))
