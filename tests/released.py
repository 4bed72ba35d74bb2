"""List the names and arguments that a copy of the module offers.

At a release, `python tests/released.py > tests/data/released.json` records them.
"""

import inspect
import json
import pkgutil
from pathlib import Path

import yaml

import pthresh_lite as pt

# Beside `pt.__all__`: what the reference or a notebook names.
PATHS = [
    "results.Fit",
    "thresholds.ThresholdFit",
    "thresholds.HeterogeneousFit",
    "thresholds.CommonThresholdFit",
    "thresholds.SemiHomogeneousFit",
    "thresholds.PooledFit",
    "mean_group.MeanGroup",
    "mean_group.BootstrapMeanGroup",
    "model.ThresholdModel",
    "files.read_table",
    "tables.HypothesisTest",
    "core.limit_laws.argmax_law",
    "core.limit_laws.lr_law",
    "core.bootstrap.corrected_ar",
    "datasets.feldstein_horioka",
    "simulate.SimulatedPanel",
    "simulate.Truth",
    "plots.use_style",
    *(
        f"plots.{colour}"
        for colour in ["BLUE", "ORANGE", "GREEN", "RED", "PURPLE", "GREY", "BLACK"]
    ),
]


def resolve(path):
    return pkgutil.resolve_name(f"pthresh_lite.{path}")


def arguments(function):
    """Each argument as "name kind required|optional", in order."""
    return [
        f"{p.name} {p.kind.name.lower()} {'required' if p.default is p.empty else 'optional'}"
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    """By path, the arguments of a function, or None for anything else."""
    found = {}
    for path in [*pt.__all__, *PATHS]:
        value = resolve(path)
        called = inspect.isfunction(value) or (inspect.isclass(value) and path.endswith("Model"))
        found[path] = arguments(value) if called else None
        ours = [c for c in getattr(value, "__mro__", []) if c.__module__.startswith("pthresh_lite")]
        for name in sorted({name for c in ours for name in vars(c) if not name.startswith("_")}):
            member = getattr(value, name)
            found[f"{path}.{name}"] = arguments(member) if inspect.isfunction(member) else None
    return found


def results():
    """The attributes of the objects that the module returns, and the columns of its tables."""
    panel = pt.simulate_panel(8, 40, gamma_sd=0, delta=2, rng=0)
    model = panel.model()
    unit, common = model.fit_heterogeneous(), model.fit_semi_homogeneous()
    objects = {
        "truth": panel.truth,
        "model": model,
        "model.sample": model.sample,
        "model.panel": model.panel,
        "linear fit": model.fit_linear(),
        "heterogeneous fit": unit,
        "common fit": common,
        "pooled fit": model.fit_pooled(),
        "mean group": common.mean_group,
        "bootstrap mean group": common.cross_section_bootstrap(9, rng=0),
        "test": model.pooled_linearity_test(9, rng=0),
    }
    tables = {
        "conf_int": unit.conf_int(),
        "tidy": unit.tidy(),
        "summary": unit.summary(),
        "describe": unit.describe(),
        "sign_shares": unit.sign_shares(),
        "threshold_sets": unit.threshold_sets(),
        "threshold_set": common.threshold_set(),
        "test_threshold": unit.test_threshold(1.0),
        "mean_group.summary": common.mean_group.summary(),
        "unit_linearity_tests": model.unit_linearity_tests(9, rng=0),
    }
    attributes = {k: [name for name in dir(v) if name[0] != "_"] for k, v in objects.items()}
    return attributes | {name: list(table.keys()) for name, table in tables.items()}


def pages(root):
    contents = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    return [contents["root"], *(c["file"] for part in contents["parts"] for c in part["chapters"])]


def make_targets(root):
    return (root / "Makefile").read_text().split(".PHONY:")[1].splitlines()[0].split()


if __name__ == "__main__":
    root = Path(pt.__file__).parent.parent
    record = {"names": names(), "results": results()}
    print(json.dumps(record | {"pages": pages(root), "make": make_targets(root)}, indent=1))
