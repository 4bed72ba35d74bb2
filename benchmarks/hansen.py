"""Check `HomogeneousModel` on Hansen's (1999) panel of 565 firms, which is not ours to ship.

Give the path of your own copy: a CSV with the columns firm, year, investment, tobin_q, cash_flow
and debt. The R package pdR has the data, as `invest`.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from common import show, verdict

import pthresh_lite as pt

# From a plain least-squares loop over every observed value, with 1% trimming.
RSS = [17.8610987, 17.7816508, 17.7236951]
THRESHOLDS = [[], [0.0157], [0.0157, 0.54003]]
CASH_FLOW = [0.0593, 0.0931, 0.0381]


def hansen_model(firms: pd.DataFrame) -> pt.HomogeneousModel:
    firms = firms.set_index(["firm", "year"])
    q, cash, debt = (pt.lag(firms, name) for name in ("tobin_q", "cash_flow", "debt"))
    lagged = {"q": q, "q2": q**2, "q3": q**3, "debt": debt, "q_debt": q * debt, "cash": cash}
    return pt.HomogeneousModel(
        firms[["investment"]].assign(**lagged).dropna(), outcome="investment",
        regressors=list(lagged), switching="cash", threshold="debt", averages=[], trim=0.01,
    )  # fmt: skip


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="your copy of the data")
    model = hansen_model(pt.read_table(parser.parse_args().path))
    fits = [model.fit(count) for count in range(3)]
    print(fits[2])
    show("Cash flow by regime", slopes := fits[2].regime_slopes())
    show("How many thresholds?", model.threshold_tests(rng=0))
    verdict(
        {
            "sums of squares": np.allclose([fit.rss for fit in fits], RSS, rtol=0, atol=1e-7),
            "thresholds": [fit.thresholds.tolist() for fit in fits] == THRESHOLDS,
            "slopes by regime": np.allclose(slopes["estimate"], CASH_FLOW, rtol=0, atol=5e-5),
        }
    )
