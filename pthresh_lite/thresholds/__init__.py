"""Fits with a threshold."""

from .base import ThresholdFit
from .common import CommonThresholdFit, SemiHomogeneousFit
from .homogeneous import HomogeneousFit
from .pooled import PooledFit
from .unit import HeterogeneousFit

__all__ = [
    "CommonThresholdFit",
    "HeterogeneousFit",
    "HomogeneousFit",
    "PooledFit",
    "SemiHomogeneousFit",
    "ThresholdFit",
]
