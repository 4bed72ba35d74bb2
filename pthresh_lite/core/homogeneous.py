"""Slopes in common: Hansen's model, time effects, pooled CCE, several thresholds (Chapter 16)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .algebra import COLLINEAR, Array, annihilate, blocks, orthonormalise, quadratic_form
from .bootstrap import Track, count_exceedances, random_signs, rephased
from .cce import Sample
from .search import Steps, pivot_floor, running_sums


class Within:
    """M of (16.2, homogeneous-rss): removes each unit's proxies, and perhaps period effects.

    It replaces a regression on all those dummies and interactions. Subtracting the period means
    would be exact in a balanced panel only, so the period effects solve their T x T normal
    equations.
    """

    def __init__(self, sample: Sample, time_effects: bool) -> None:
        self.basis, self.mask = sample.basis, sample.mask
        n_periods = self.mask.shape[1]
        # Each row weights the period dummies so that, net of the proxies, they are orthonormal.
        self.periods = np.empty((0, n_periods))
        if time_effects:
            counts, flat = self.mask.sum(axis=0), self.basis.reshape(-1, n_periods)
            values, vectors = np.linalg.eigh(np.diag(counts) - flat.T @ flat)
            keep = values > 1e-9 * counts.max()
            self.periods = (vectors[:, keep] / np.sqrt(values[keep])).T
        self.absorbed = int(self.basis.any(axis=2).sum()) + len(self.periods)

    def spread(self, paths: Array) -> Array:
        """k x T paths that all units share, as N x k x T columns net of the proxies."""
        return annihilate(paths * self.mask[:, None], self.basis)

    def __call__(self, columns: Array) -> Array:
        """N x k x T columns after M. A column that M absorbs comes back as zeros."""
        left = annihilate(columns, self.basis)
        if len(self.periods):
            left -= self.spread(left.sum(axis=0) @ self.periods.T @ self.periods)
        kept, sizes = (np.vecdot(array, array).sum(axis=0) for array in (left, columns))
        return left * (kept > COLLINEAR**2 * sizes)[:, None]


@dataclass(frozen=True)
class PooledRegression:
    """Least squares of y on (X, W(gamma_1), W(gamma_2), ...) for the whole panel, after M."""

    z: Array  # k x NT columns
    basis: Array  # k x NT, orthonormal; zeros for a collinear column
    resid: Array  # NT

    @property
    def influence(self) -> Array:
        """k x NT: (Z'Z)^-1 Z', so that the slopes are `influence @ y`."""
        return np.linalg.solve(self.basis @ self.z.T, self.basis)


class CommonSlopes:
    """The searches and the bootstrap of a model whose slopes all units share.

    `sample` has the proxies alone in its basis, `x` is N x K x T, and `steps` is one row that is
    finite at the C candidates. Each regime must hold `least` observations.
    """

    def __init__(self, sample: Sample, x: Array, within: Within, steps: Steps, least: int) -> None:
        self.sample, self.within, self.steps, self._least = sample, within, steps, least
        self.x, self.y = _flat(within(x)), _flat(within(sample.y[:, None]))[0]
        self.places = np.flatnonzero(np.isfinite(steps.rss[0]))  # one less than the count below
        self.gamma = steps.gamma[0, self.places]
        if not len(self.places):
            return
        n_units, r, n_periods = sample.w.shape
        w = orthonormalise(_flat(sample.w))
        passed = sample.q.argsort(axis=None)[: self.places[-1] + 1]

        def adding(weights: Array) -> sparse.csr_array:
            """C x NT: row c adds up the observations between candidates c - 1 and c."""
            layout = weights[passed], passed, np.append(0, self.places + 1)
            return sparse.csr_array(layout, shape=(len(self.places), len(weights)))

        self._adding = sparse.vstack([adding(column) for column in w], format="csr")
        sums = running_sums(sample, w.reshape(r, n_units, n_periods).swapaxes(0, 1))
        changes = np.empty((n_units * n_periods, (r + 1) * r))
        changes[sums.order.ravel()] = (
            np.diff([sums.size, *sums.gram], prepend=0).reshape(-1, len(changes)).T
        )
        totals = np.cumsum(adding(np.ones(len(changes))) @ changes, axis=0).T.reshape(r + 1, r, -1)
        self._floor, self._gram = pivot_floor(totals[0]), totals[1:]
        for part in blocks(len(within.periods), len(changes), budget=2**21):
            crossed = self._running(_flat(within.spread(within.periods[part])).T)
            self._gram -= np.einsum("ack,bck->abc", crossed, crossed)

    def _running(self, columns: Array) -> Array:
        """r x C x k sums of w times NT x k `columns` over the observations below each candidate."""
        r = self.sample.w.shape[1]
        return np.cumsum((self._adding @ columns).reshape(r, len(self.places), -1), axis=1)

    def regress(self, chosen: list[int]) -> PooledRegression:
        """The regression with a threshold at each of the `chosen` candidates."""
        switched = [self.sample.switched(self.gamma[[c]]) for c in chosen]
        z = np.vstack([self.x, *(_flat(self.within(columns)) for columns in switched)])
        basis = orthonormalise(z)
        return PooledRegression(z, basis, annihilate(self.y[None], basis)[0])

    def _one_more(self, held: list[int]) -> tuple[PooledRegression, Array, Array, Array]:
        """The `held` fit; B and G - BB' of (16.2, homogeneous-rss); the sums that they explain."""
        fit = self.regress(held)
        crossed = self._running(fit.basis.T)
        gram = self._gram - np.einsum("ack,bck->abc", crossed, crossed)
        s = self._running(fit.resid[:, None])[..., 0]
        explained = quadratic_form(s, gram.copy(), self._floor)
        for other in held:
            explained[np.abs(self.places - self.places[other]) < self._least] = np.nan
        return fit, crossed, gram, explained

    def profile(self, held: list[int]) -> Array:
        """The C sums of squares with one threshold beside those `held`; infinite where barred.

        Running sums replace a regression on the whole panel at each candidate.
        """
        fit, _, _, explained = self._one_more(held)
        return np.where(np.isnan(explained), np.inf, fit.resid @ fit.resid - explained)

    def add_threshold(self, held: list[int]) -> list[int] | None:
        """The candidates once the best next one is added and all are refined; None if no room.

        Each threshold in turn is estimated again given the others, until none of them moves.
        """
        if np.isinf((rss := self.profile(held)).min()):
            return None
        chosen, best, settled = [*held, int(rss.argmin())], rss.min(), 1
        while settled < len(chosen):
            oldest, *others = chosen
            rss = self.profile(others)
            moves = rss.argmin() != oldest and rss.min() < best * (1 - 1e-12)
            chosen = [*others, int(rss.argmin()) if moves else oldest]
            best, settled = (rss.min(), 1) if moves else (best, settled + 1)
        return sorted(chosen)

    def test_one_more(
        self, held: list[int], draws: int, rng: np.random.Generator, track: Track, *, shared: bool
    ) -> tuple[float, float]:
        """The statistic (16.3, sup-f) for one more threshold, and its p-value (9.3, bootstrap-p).

        A draw gives each unit's residuals one sign. Only S depends on the outcome, so one running
        sum replaces a whole search. Signs destroy what the units have in common, such as the
        noise of the averages, so with `shared` each draw also gets a common series of its own.
        """
        fit, crossed, gram, explained = self._one_more(held)
        usable = ~np.isnan(explained)
        inverse = np.zeros((len(usable), len(gram), len(gram)))
        inverse[usable] = np.linalg.inv(gram[..., usable].transpose(2, 0, 1))
        resid = fit.resid.reshape(self.sample.y.shape)

        present = np.maximum(self.sample.mask.sum(axis=0), 1)

        def draw(count: int) -> Array:
            """N x T x B residuals under the null, after M."""
            signs = random_signs(rng, (count, len(resid)))
            u = resid[..., None] * np.ascontiguousarray(signs.T)[:, None]
            if shared:
                common = rephased(resid.sum(axis=0) / present, count, rng)
                u += self.within.spread(common - signs @ resid / present).mT
            return self.within(u.mT).mT if len(self.within.periods) else u

        def gains(u: Array) -> Array:
            """B ratios of the best explained sum to what it leaves."""
            u = u.reshape(resid.size, -1)
            along = fit.basis @ u
            s = self._running(u) - crossed @ along
            best = np.einsum("acd,cab,bcd->cd", s, inverse, s).max(axis=0)
            left = np.einsum("nd,nd->d", u, u) - (along**2).sum(axis=0) - best
            return best / np.maximum(left, 1e-12 * best + 1e-300)

        [observed], count = gains(resid), 0
        for batch in track(blocks(draws, 1, budget=32)):
            count += count_exceedances(gains(draw(batch.stop - batch.start)), observed)
        freedom = self.sample.mask.sum() - self.within.absorbed
        return freedom * observed, (1 + count) / (1 + draws)


def _flat(columns: Array) -> Array:
    """N x k x T columns as k x NT."""
    n_units, k, n_periods = columns.shape
    return columns.swapaxes(0, 1).reshape(k, n_units * n_periods)


def local_variance(sample: Sample, gamma: float, delta: Array, resid: Array) -> float:
    """sigma^2 eta^2 of (6.4, eta-hat) for r common effects, from N x T residuals.

    One kernel serves the whole panel. Removing a unit's proxies takes the same share from the
    residuals' squares and from the jumps, which matters when units are short.
    """
    q = sample.q[sample.mask]
    kernel = np.maximum(1 - ((q - gamma) / (2.34 * q.std() * len(q) ** -0.2)) ** 2, 1e-12)
    weight = kernel * (delta @ sample.w)[sample.mask] ** 2
    room = 1 - (sample.basis**2).sum(axis=1)
    return float(max(weight @ resid[sample.mask] ** 2 / (weight @ room[sample.mask]), 1e-200))
