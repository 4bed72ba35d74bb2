"""Threshold regression in heterogeneous panels with interactive fixed effects."""

from . import datasets, plots
from .comparison import compare
from .core.limit_laws import argmax_law, lr_law
from .diagnostics import cd_test, cips_test
from .errors import PanelError, PanelWarning
from .files import read_table
from .homogeneous import HomogeneousModel
from .model import ThresholdModel
from .panel.lags import lag
from .simulate import monte_carlo, simulate_panel
from .tables import Table

__version__ = "0.1.0"

__all__ = [
    "HomogeneousModel",
    "PanelError",
    "PanelWarning",
    "Table",
    "ThresholdModel",
    "argmax_law",
    "cd_test",
    "cips_test",
    "compare",
    "datasets",
    "lag",
    "lr_law",
    "monte_carlo",
    "plots",
    "read_table",
    "simulate_panel",
]
