"""Common correlated effects: factor proxies, and each unit's regression (Chapters 2 and 12)."""

from dataclasses import dataclass

import numpy as np

from .algebra import Array, annihilate, blocks, orthonormalise


@dataclass(frozen=True)
class Sample:
    """A panel with the regression that has no threshold already done."""

    x: Array  # N x K x T regressors
    w: Array  # N x r x T switching regressors
    q: Array  # N x T threshold variable, +inf where unobserved
    y: Array  # N x T outcome
    mask: Array  # N x T, True where observed
    basis: Array  # N x p x T orthonormal basis: the proxies first, the K regressors last
    resid: Array  # N x T residuals of y on the basis
    above: bool  # the regime is q >= gamma rather than q <= gamma

    @property
    def n_proxies(self) -> int:
        return self.basis.shape[1] - self.x.shape[1]

    @property
    def own_basis(self) -> Array:
        """N x K x T: the part of the basis that the regressors add to the proxies."""
        return self.basis[:, self.n_proxies :]

    def take(self, units: slice | Array) -> "Sample":
        """The same sample, for some of its units."""
        arrays = (self.x, self.w, self.q, self.y, self.mask, self.basis, self.resid)
        x, w, q, y, mask, basis, resid = (array[units] for array in arrays)
        return Sample(x, w, q, y, mask, basis, resid, self.above)

    def regime(self, gamma: Array) -> Array:
        """1{q <= gamma} of (3.1, het-model), or 1{q >= gamma}: ... x N x T, for `gamma` ... x N."""
        return self.q >= gamma[..., None] if self.above else self.q <= gamma[..., None]

    def switched(self, gamma: Array) -> Array:
        """W(gamma) of (3.2, unit-slopes): ... x N x r x T, for `gamma` ... x N."""
        return self.w * self.regime(gamma)[..., None, :]


@dataclass(frozen=True)
class Regression:
    """Every unit's least-squares fit at a given threshold."""

    params: Array  # N x k
    resid: Array  # N x T
    influence: Array  # N x k x T: (Z'Z)^-1 Z' after projection, so params = influence @ y
    bases: tuple[Array, ...]  # orthonormal bases that together span all that was fitted
    identified: Array  # N, False where a column was collinear

    @property
    def room(self) -> Array:
        """N x T: one minus the leverage, the proxies' included (Chapter 5)."""
        leverage = sum(np.einsum("npt,npt->nt", basis, basis) for basis in self.bases)
        return np.maximum(1 - leverage, 1e-8)

    def leave_one_out_resid(self) -> Array:
        """N x T. The division replaces T regressions for each unit, each without one period."""
        return self.resid / self.room


def cross_section_averages(columns: Array, mask: Array) -> Array:
    """(2.3, averages) over the units present: ... x K x T, from ... x N x K x T columns."""
    averages = columns.sum(axis=-3) / np.maximum(mask.sum(axis=0), 1)
    size = np.sqrt(np.vecdot(columns, columns).mean(axis=-2))
    # Data that were demeaned period by period average to rounding noise, which is no proxy.
    return averages * (np.linalg.norm(averages, axis=-1) > 1e-13 * size)[..., None]


def principal_averages(
    columns: Array, mask: Array, known: Array, count: int | None
) -> tuple[Array, Array]:
    """Regularised CCE (Chapter 12): the m x T leading components of the averages; K eigenvalues.

    `columns` is N x K x T, and `known` holds the observed factors as rows. With `count=None` the
    largest ratio of neighbouring eigenvalues decides how many to keep.
    """
    seen = mask.any(axis=0)
    averages = cross_section_averages(columns, mask)
    own = annihilate((columns - averages) * mask[:, None], orthonormalise(known * mask[:, None]))
    # Whitening by the units' own variation makes the answer free of units of measurement.
    covariance = (own @ own.mT).sum(axis=0) / mask.sum()
    scale = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    whitener = (vectors[:, values > 1e-12] / np.sqrt(values[values > 1e-12])).T / scale
    proxies = annihilate(whitener @ averages, orthonormalise(known * seen))
    _, singular, components = np.linalg.svd(proxies, full_matrices=False)
    eigenvalues = singular**2 / seen.sum()
    if count is None:
        # An average of pure noise has eigenvalue about 1/N: the yardstick for the last ratio.
        ladder = np.maximum(np.append(eigenvalues, 0.0), seen.sum() / mask.sum())
        count = int(np.argmax(ladder[:-1] / ladder[1:])) + 1
    return components[:count], eigenvalues


def project(y: Array, x: Array, mask: Array, proxies: Array) -> tuple[Array, Array]:
    """Q and u of (3.5, one-pass): an N x p x T basis of (proxies, x), and y's N x T residuals.

    `proxies` is H, one row for each. This replaces a regression without a threshold for each unit.
    """
    (n_units, n_periods), n_proxies = y.shape, len(proxies)
    basis, resid = np.empty((n_units, n_proxies + x.shape[1], n_periods)), np.empty(y.shape)
    everywhere = orthonormalise(proxies)
    for rows in blocks(n_units, n_periods):
        common = everywhere if mask[rows].all() else orthonormalise(proxies * mask[rows, None])
        basis[rows, :n_proxies] = common
        basis[rows, n_proxies:] = orthonormalise(x[rows], against=common)
        resid[rows] = annihilate(y[rows, None], basis[rows])[:, 0]
    return basis, resid


def regress(sample: Sample, gamma: Array | None) -> Regression:
    """The slopes (3.2, unit-slopes) at N thresholds, or (2.5, cce) if `gamma` is None.

    This replaces `np.linalg.lstsq` on (H, X, W(gamma)) for each unit: the basis of (H, X) is there
    already, so only W(gamma) is new.
    """
    z, resid, bases = sample.x, sample.resid, [sample.basis]
    directions = sample.own_basis
    if gamma is not None:
        switched = sample.switched(gamma)
        extra = orthonormalise(switched, against=sample.basis)
        resid = annihilate(resid[:, None], extra)[:, 0]
        z = np.concatenate([z, switched], axis=1)
        directions = np.concatenate([directions, extra], axis=1)
        bases.append(extra)
    triangle = np.triu(directions @ z.mT)  # the R of a QR decomposition
    collinear = np.diagonal(triangle, axis1=1, axis2=2) == 0
    influence = np.linalg.inv(triangle + collinear[..., None] * np.eye(z.shape[1])) @ directions
    params = np.vecdot(influence, sample.y[:, None])
    return Regression(params, resid, influence, tuple(bases), ~collinear.any(axis=1))
