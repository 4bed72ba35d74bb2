"""Is the threshold common? The statistic and its bootstrap (Chapter 11)."""

from dataclasses import replace

import numpy as np

from .algebra import Array, annihilate, blocks, orthonormalise
from .bootstrap import (
    DRAW_CELLS,
    Track,
    corrected_ar,
    count_exceedances,
    innovations,
    random_signs,
    recolour,
)
from .cce import Sample, regress
from .search import Steps, running_sums

PILOT_DRAWS = 20  # to measure how much of the made-up errors a fit absorbs
LEAST_VARIANCE = 0.2  # of a period, beside its unit's: a quadratic can turn negative
FEWEST_PARENTS, DRAWS_PER_PARENT = 5, 25  # of the second bootstrap


class TwoSearches:
    """The search for a common threshold and that for each unit's own, for many outcomes at once.

    In (3.5, one-pass) only s depends on the outcome. The sort and the inverse of A - C C' are
    done here, once, so that a running sum replaces two whole fits in each draw.
    """

    def __init__(self, sample: Sample, every: Steps, own: Steps, common: Steps) -> None:
        """`every` holds the units' steps before any grid; `own` and `common` those searched."""
        sums = running_sums(sample, orthonormalise(sample.w))
        self.sample, self._order, self._w = sample, sums.order, sums.w.transpose(1, 0, 2)
        usable = np.isfinite(every.rss)[..., None, None]
        gram = np.where(usable, sums.gram[..., :-1].transpose(2, 3, 0, 1), np.eye(len(sums.w)))
        self._inverse = np.ascontiguousarray((np.linalg.inv(gram) * usable).transpose(0, 2, 3, 1))
        self._own, self._starts = np.isfinite(own.rss), every.edges[:, :-1]
        shared = np.isfinite(common.rss[0])
        self._gamma, self._common_starts = common.gamma[0, shared], common.edges[0, :-1][shared]
        self._merged = self._starts.argsort(axis=None)
        in_order = self._starts.take(self._merged)
        self._places = np.searchsorted(in_order, self._common_starts, side="right") - 1

    def __call__(self, y: Array) -> tuple[Array, Array]:
        """B statistics (11.2, common-test) and B common thresholds, for B x N x T outcomes."""
        u = annihilate(y.swapaxes(0, 1), self.sample.basis).swapaxes(0, 1)
        s = np.cumsum(u.reshape(len(u), -1)[:, self._order][:, :, None] * self._w, axis=-1)
        explained = np.einsum("bnjt,njkt,bnkt->bnt", s[..., :-1], self._inverse, s[..., :-1])
        changes = np.diff(explained, prepend=0).reshape(len(u), -1)[:, self._merged]
        best = np.cumsum(changes, axis=1)[:, self._places].argmax(axis=1)
        step = (self._starts <= self._common_starts[best, None, None]).sum(axis=-1, keepdims=True)
        common = np.take_along_axis(explained, step - 1, axis=-1)[..., 0]
        own = np.maximum((explained * self._own).max(axis=-1), common)
        total = np.vecdot(u, u) * (1 + 1e-12)  # so that an exact fit leaves something to divide by
        ratios = np.log((total - common) / (total - own))
        return ratios @ self.sample.mask.sum(axis=1), self._gamma[best]


def error_spread(sample: Sample, resid: Array) -> Array:
    """N x T standard deviations of the errors, relative to their unit's; zero where unobserved.

    One regression for the whole panel explains the squared residuals by w, q and their squares.
    An AR(1) fitted to the raw residuals would smear a large variance over the next periods.
    """
    mask = sample.mask[:, None]
    columns = np.concatenate([sample.w, np.where(mask, sample.q[:, None], 0)], axis=1)
    constant = orthonormalise(mask.astype(float))[:, None]
    scores = orthonormalise(columns[:, :, None], against=constant)[:, :, 0]
    scores *= np.sqrt(mask.sum(axis=2, keepdims=True))  # standardised within each unit
    design = np.concatenate([mask, scores, scores**2], axis=1).swapaxes(1, 2)[sample.mask]
    squares = resid**2 / ((resid**2).sum(axis=1) / mask.sum(axis=(1, 2)))[:, None]
    fitted = design @ np.linalg.lstsq(design, squares[sample.mask])[0]
    spread = np.zeros(resid.shape)
    spread[sample.mask] = np.sqrt(np.maximum(fitted, LEAST_VARIANCE))
    return spread


class CommonThresholdWorld:
    """Makes outcomes like the N x T outcome `y`, whose threshold is `gamma` for all units."""

    def __init__(
        self, sample: Sample, y: Array, gamma: float, rng: np.random.Generator, serial: bool
    ) -> None:
        """`serial` says whether the errors may be serially correlated."""
        linear = annihilate(y[:, None], sample.basis)[:, 0]
        thresholds = np.full(len(y), gamma)
        fit = regress(replace(sample, y=y, resid=linear), thresholds)
        basis = np.concatenate(fit.bases, axis=1)
        self._spread, self._rng = error_spread(sample, fit.leave_one_out_resid()), rng
        even = fit.resid / np.where(sample.mask, self._spread, 1)
        self._rho = (
            corrected_ar(replace(sample, basis=basis, resid=even)) if serial else np.zeros(len(y))
        )
        self._shocks = innovations(even, sample.mask, self._rho) / fit.room

        # Make the draws' residuals as large as the real ones.
        pilot, rss = self._errors(PILOT_DRAWS).swapaxes(0, 1), np.vecdot(fit.resid, fit.resid)
        pilot_rss = (annihilate(pilot, basis) ** 2).sum(axis=-1).mean(axis=1)
        self._shocks *= np.sqrt(rss / pilot_rss)[:, None]

        # Estimated effects are the true ones plus noise. Shrink them by the share that is noise.
        noise = ((pilot @ fit.bases[-1].mT) ** 2).sum(axis=-1).mean(axis=1) / pilot_rss
        jumps = linear - fit.resid
        signal_share = 1 - noise.sum() / np.sum(np.vecdot(jumps, jumps) / rss)
        self._jumps = np.sqrt(max(signal_share, 0)) * jumps

    def _errors(self, count: int) -> Array:
        signed = random_signs(self._rng, (count, *self._shocks.shape)) * self._shocks
        by_period = np.ascontiguousarray(signed.transpose(2, 0, 1))
        return recolour(by_period, self._rho).transpose(1, 2, 0) * self._spread

    def draw(self, count: int) -> Array:
        """B x N x T outcomes. The linear part is left out, since every search removes it."""
        return self._jumps + self._errors(count)


def common_threshold_test(
    searches: TwoSearches, draws: int, rng: np.random.Generator, track: Track, *, serial: bool
) -> tuple[float, float, float]:
    """The statistic, its p-value (11.3, double-bootstrap), and the shift that was added to draws.

    The bootstrap gets each unit's mean slightly wrong, and the errors add up over units. Treating
    some draws as data and bootstrapping them in turn shows by how much.
    """
    sample = searches.sample

    def statistics(world: CommonThresholdWorld, count: int) -> Array:
        batches = blocks(count, sample.w.size, DRAW_CELLS // 4)
        return np.concatenate([searches(world.draw(b.stop - b.start))[0] for b in batches])

    def fitted(y: Array) -> tuple[float, CommonThresholdWorld]:
        [stat], [gamma] = searches(y[None])
        return stat, CommonThresholdWorld(sample, y, gamma, rng, serial)

    stat, world = fitted(sample.y)
    first, second = [], []
    n_parents = max(FEWEST_PARENTS, draws // DRAWS_PER_PARENT)
    for count in track(np.diff(np.linspace(0, draws, n_parents + 1).astype(int)).tolist()):
        first += [statistics(world, count)] if count else []
        second.append(statistics(fitted(world.draw(1)[0])[1], DRAWS_PER_PARENT))
    values = np.concatenate(first)
    shift = values.mean() - np.mean(second)
    return stat, (1 + count_exceedances(values + shift, stat)) / (1 + draws), shift
