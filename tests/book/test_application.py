import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from replicate import TABLE_1, application

import pthresh_lite as pt

ROOT = Path(__file__).parents[2]


def test_heterogeneous_model_gives_the_papers_figures():
    fit = application(grid=100).fit_heterogeneous()
    assert_allclose(fit.describe(), TABLE_1, atol=1e-3, rtol=0)
    quoted = fit.params.loc[["CYP", "GBR", "USA", "FRA", "LUX"], "savings"]
    assert_allclose(quoted, [0.957, 0.855, 0.876, 1.085, 0.289], atol=1e-3, rtol=0)
    assert (fit.thresholds.idxmin(), fit.thresholds.idxmax()) == ("IND", "PAN")
    assert fit.mbic == pytest.approx(2.049, abs=1e-3)


def test_common_threshold_gives_the_papers_figures():
    fit = application(scale="percentile", grid=np.arange(10, 90.5, 0.5)).fit_semi_homogeneous()
    assert fit.threshold == 68.5
    assert fit.mbic == pytest.approx(2.129, abs=1e-3)


def test_levels_have_no_common_range():
    with pytest.raises(pt.PanelError, match=r'LUX.*JPN.*scale="percentile"'):
        application().fit_semi_homogeneous()


@pytest.mark.parametrize(
    ("options", "countries", "years"),
    [
        ({"countries": "all"}, 60, 50),
        ({"prices": "current"}, 45, 50),
        ({"version": "9.1"}, 44, 67),
        ({"version": "9.1", "countries": "all", "years": (1960, 1969)}, 59, 10),
    ],
)
def test_other_samples_are_complete(options, countries, years):
    data = pt.datasets.feldstein_horioka(**options)
    assert (data["isocode"].nunique(), len(data.dropna())) == (countries, countries * years)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_reproduces_table_1(source, tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
        target = next(tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists():
        target = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    site = tmp_path / "site"
    subprocess.run([*pip, "install", "--no-deps", "--target", site, target], check=True)
    script = shutil.copy(ROOT / "tests" / "replicate.py", tmp_path)
    environment = os.environ | {"PYTHONPATH": str(site)}
    used = subprocess.check_output(
        [sys.executable, script], cwd=tmp_path, env=environment, text=True
    )
    assert site in Path(used.strip()).parents
