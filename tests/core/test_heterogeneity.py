import numpy as np
import plain
import pytest

import pthresh_lite as pt


@pytest.mark.parametrize("side", ["below", "above"])
def test_the_statistic_equals_a_loop(ragged, side):
    model, expected = ragged.model(regime=side), 0
    common = model.fit_semi_homogeneous().threshold
    for y, base, w, q, _ in plain.units_of(ragged):
        own = min(plain.rss(y, base, w, q, g, side) for g in plain.candidates(q, side, 2))
        expected += len(y) * np.log(plain.rss(y, base, w, q, common, side) / own)
    test = model.common_threshold_test(9, rng=0)
    assert test.stat == pytest.approx(expected)
    assert test.details["threshold"] == common


def test_row_order_and_scale_do_not_matter(small):
    changed = small.data.sample(frac=1, random_state=0).eval("y = 1e6 * y + 3 * x1")
    a, b = (
        p.model().common_threshold_test(49, rng=1) for p in (small, small._replace(data=changed))
    )
    assert (a.stat, a.pvalue) == pytest.approx((b.stat, b.pvalue))


@pytest.mark.parametrize(
    ("design", "least", "most"),
    [
        ({"gamma_sd": 0, "delta": 0.3, "heteroskedastic": True, "error_ar": 0.7}, 0.0, 0.2),
        ({"gamma_sd": 0.4, "delta": 0.75}, 0.9, 1.0),
    ],
)
def test_size_and_power(design, least, most):
    def rejects(rng):
        model = pt.simulate_panel(25, 40, rng=rng, **design).model(trim=0)
        return model.common_threshold_test(19, rng).pvalue <= 0.1

    assert least <= pt.monte_carlo(rejects, 60, rng=0)["value"].mean() <= most


def test_an_imposed_threshold_cannot_be_tested(small):
    with pytest.raises(pt.PanelError, match="Widen grid"):
        small.model(grid=[1.0]).common_threshold_test()
