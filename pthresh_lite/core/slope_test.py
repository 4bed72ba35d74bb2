"""Pesaran and Yamagata's test that all units have the same slopes (Chapter 16)."""

from typing import NamedTuple

import numpy as np

from .algebra import Array, annihilate, orthonormalise


class Dispersion(NamedTuple):
    """One entry for each unit that has more observations than coefficients."""

    scores: Array  # each has mean zero and variance one under the null
    lean: Array  # the mean that a score has for the unit's heteroskedasticity alone


def own_resid(y: Array, z: Array) -> Array:
    """N x T residuals of each unit's own regression, which different slopes do not inflate."""
    return annihilate(y[:, None], orthonormalise(z))[:, 0]


def dispersion(y: Array, z: Array, proxies: Array, mask: Array, resid: Array) -> Dispersion:
    """The terms of (16.4, slope-homogeneity).

    `y` and the pooled fit's `resid` are N x T and `z` is N x k x T, all net of the N x p x T basis
    `proxies`. A unit's distance from the pooled slopes is the part of its pooled residuals that
    its own regressors explain, which replaces inverting its Z'Z. So a unit may have collinear
    columns, as one with a single regime has: it then counts for fewer degrees of freedom.
    """
    own = orthonormalise(z)
    k, freedom = own.any(axis=2).sum(axis=1), mask.sum(axis=1) - proxies.any(axis=2).sum(axis=1)
    rss = np.vecdot(resid, resid)
    used = (k > 0) & (freedom > k) & (rss > 0)
    y, z, own, k, freedom, rss = (array[used] for array in (y, z, own, k, freedom, rss))
    if used.sum() < 2:
        return Dispersion(np.empty(0), np.empty(0))
    weight = np.sqrt(freedom / rss)[:, None]  # one over the unit's sigma
    basis = orthonormalise((z * weight[:, None]).swapaxes(0, 1).reshape(z.shape[1], -1))
    u = (y * weight).ravel()
    u = (u - basis.T @ (basis @ u)).reshape(y.shape)  # residuals of the weighted pooled fit
    distance = (np.vecdot(own, u[:, None]) ** 2).sum(axis=1)
    spread = np.sqrt(2 * k * (freedom - k) / (freedom + 2))
    room = np.maximum(1 - (proxies[used] ** 2).sum(axis=1), 1e-8)
    expected = np.vecdot((own**2).sum(axis=1), u**2 / room)
    return Dispersion((distance - k) / spread, (expected - k) / spread)
