"""Fits with a threshold."""

from .base import ThresholdFit
from .common import CommonThresholdFit, SemiHomogeneousFit
from .pooled import PooledFit
from .unit import HeterogeneousFit

__all__ = [
    "CommonThresholdFit",
    "HeterogeneousFit",
    "PooledFit",
    "SemiHomogeneousFit",
    "ThresholdFit",
]
