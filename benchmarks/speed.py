"""Time and memory on one thread, beside one least-squares fit for each candidate."""

import resource
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from common import application, verdict
from threadpoolctl import threadpool_limits

import pthresh_lite as pt
from pthresh_lite.simulate import SimulatedPanel


def best_times(*tasks: Callable[[], object], repeats: int = 9) -> np.ndarray:
    """The fastest run of each task. They take turns, so that a busy spell hits them alike."""
    times = np.empty((repeats, len(tasks)))
    for repeat, j in np.ndindex(times.shape):
        start = time.perf_counter()
        tasks[j]()
        times[repeat, j] = time.perf_counter() - start
    return times.min(axis=0)


def peak_bytes(task: Callable[[], object]) -> int:
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def heterogeneous(panel: SimulatedPanel) -> object:
    return panel.model().fit_heterogeneous()


def common(panel: SimulatedPanel) -> object:
    return panel.model().fit_semi_homogeneous()


def search_by_loop(y: np.ndarray, base: np.ndarray, w: np.ndarray, q: np.ndarray) -> float:
    least = len(q) // 10
    candidates = np.sort(q)[least - 1 : -least]
    rss = [np.linalg.lstsq(np.column_stack([base, w * (q <= g)]), y)[1][0] for g in candidates]
    return float(candidates[np.argmin(rss)])


def sup_wald_by_loop(y: np.ndarray, base: np.ndarray, w: np.ndarray, q: np.ndarray) -> float:
    values = []
    low, high = np.quantile(q, [0.1, 0.9], method="hazen")
    for gamma in np.linspace(low, high, 100):
        design = np.column_stack([base, w * (q >= gamma)])
        rows = np.linalg.solve(design.T @ design, design.T)
        params = rows @ y
        s = rows[-1] * (y - design @ params)
        values.append(params[-1] ** 2 / (s @ s + 4 / 3 * s[1:] @ s[:-1] + 2 / 3 * s[2:] @ s[:-2]))
    return float(max(values))


def search_speed() -> dict[str, bool]:
    panel = pt.simulate_panel(1000, 1000, gamma_sd=0, rng=0)
    y, x1, x2 = map(panel.wide, ["y", "x1", "x2"])
    proxies = [np.ones(1000), x1.mean(axis=0), x2.mean(axis=0)]

    def three_units() -> list[float]:
        bases = [np.column_stack([*proxies, x1[i], x2[i]]) for i in range(3)]
        return [search_by_loop(y[i], bases[i], x1[i], x2[i]) for i in range(3)]

    assert three_units() == list(panel.model().fit_heterogeneous().thresholds[:3])
    fast, shared, loop = best_times(
        partial(heterogeneous, panel), partial(common, panel), three_units
    )
    loop *= 1000 / 3
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(f"N = T = 1000: heterogeneous {fast:.3f} s, common {shared:.3f} s, loop {loop:.0f} s")
    return {
        f"heterogeneous fit {loop / fast:.0f} times the loop (at least 200)": loop / fast >= 200,
        f"whole process peaks at {peak / 1e6:.0f} MB (under 1000)": peak < 1e9,
        f"common threshold costs {shared / fast:.2f} of it (at most 2)": shared <= 2 * fast,
    }


def scaling() -> dict[str, bool]:
    sizes = [(1000, 1000), (100, 1000), (1000, 100)]
    panels = [pt.simulate_panel(n, t, gamma_sd=0, rng=0) for n, t in sizes]
    targets = {}
    for fit in (heterogeneous, common):
        tasks = [partial(fit, panel) for panel in panels]
        seconds, memory = best_times(*tasks), [peak_bytes(task) for task in tasks]
        for j, what in ((1, "units"), (2, "periods")):
            ratios = seconds[0] / seconds[j], memory[0] / memory[j]
            costs = f"{ratios[0]:.1f} times the time, {ratios[1]:.1f} the memory (at most 13)"
            targets[f"{fit.__name__}, ten times the {what}: {costs}"] = max(ratios) <= 13
    return targets


def common_slopes(panel: SimulatedPanel) -> object:
    model = panel.homogeneous_model(averages=[], grid=400)
    return model.fit(), model.threshold_tests(1, 300, rng=0)


def pooled_fit(panel: SimulatedPanel) -> object:
    return panel.model().fit_pooled(support="pooled")


def pooled_test_on_a_grid(panel: SimulatedPanel) -> object:
    return panel.model(grid=10).pooled_linearity_test(rng=0, support="pooled")


def pooled_scaling() -> dict[str, bool]:
    sizes = {common_slopes: (565, 14), pooled_fit: (2000, 60), pooled_test_on_a_grid: (2000, 20)}
    targets = {}
    for task, (n, t) in sizes.items():
        runs = [partial(task, pt.simulate_panel(k * n, t, gamma_sd=0, rng=0)) for k in (1, 10)]
        seconds, memory = best_times(*runs, repeats=5), [peak_bytes(run) for run in runs]
        ratios = seconds[1] / seconds[0], memory[1] / memory[0]
        name = f"{task.__name__}, {seconds[0]:.2f} s at {n} x {t}; ten times the units"
        costs = f"{ratios[0]:.1f} times the time, {ratios[1]:.1f} the memory (at most 13)"
        targets[f"{name}: {costs}"] = max(ratios) <= 13
    return targets


def bootstrap_speed() -> dict[str, bool]:
    data = pt.datasets.feldstein_horioka()
    y, w, q = (data[c].to_numpy().reshape(45, 50) for c in ("investment", "savings", "openness"))
    proxies = [np.ones(50), w.mean(axis=0), q.mean(axis=0)]
    bases = [np.column_stack([*proxies, w[i], q[i]]) for i in range(45)]

    def one_draw() -> list[float]:
        return [sup_wald_by_loop(y[i], bases[i], w[i], q[i]) for i in range(45)]

    def unit_tests() -> pt.Table:
        return application(data, grid=100).unit_linearity_tests(999, rng=0)

    def pooled_test() -> object:
        return application(data, scale="percentile").pooled_linearity_test(999, rng=0)

    np.testing.assert_allclose(one_draw(), unit_tests()["stat"], rtol=1e-6)
    fast, pooled, loop = best_times(unit_tests, pooled_test, one_draw)
    loop *= 1000
    print(f"Application, 999 draws: unit tests {fast:.3f} s, loop {loop:.0f} s")
    return {
        f"unit tests {loop / fast:.0f} times the loop (at least 1000)": loop / fast >= 1000,
        f"pooled test takes {pooled:.3f} s (at most 3)": pooled <= 3,
    }


if __name__ == "__main__":
    with threadpool_limits(1):
        verdict(search_speed() | scaling() | pooled_scaling() | bootstrap_speed())
