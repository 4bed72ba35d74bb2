"""Collinearity at the precision in which the data were stored.

Stata keeps seven digits by default. A sum of two such columns differs from their true sum in the
eighth, which double-precision algebra would take for independent variation.
"""

import numpy as np

SINGLE = float(np.finfo(np.float32).eps)
VALUES_LOOKED_AT = 1000


def lost_in_rounding(basis: np.ndarray, x: np.ndarray) -> np.ndarray:
    """N x K: True where a column adds no more to those before it than their rounding errors.

    Args:
        basis: N x K x T, what each column of `x` adds, at length one; zero if it adds nothing.
        x: N x K x T, the columns as they were given.
    """
    triangle = np.triu(basis @ x.mT)
    nothing = np.diagonal(triangle, axis1=1, axis2=2) == 0
    if nothing.any():
        return nothing
    # Column j of the inverse holds the weights that make basis vector j out of the columns.
    errors = np.linalg.inv(triangle) ** 2 * (2 * SINGLE) ** 2 * np.vecdot(x, x)[..., None]
    if (errors.sum(axis=1) < 1).all():
        return nothing
    return errors[:, [_is_single(column) for column in x.swapaxes(0, 1)]].sum(axis=1) >= 1


def _is_single(column: np.ndarray) -> bool:
    """Whether the values could have been rounded to single precision. Their type cannot tell."""
    values = column[column != 0]
    values = values[:: max(1, len(values) // VALUES_LOOKED_AT)]
    if (values % 1 == 0).all() and (np.abs(values) <= 2 / SINGLE).all():  # stored exactly
        return False
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    # A file reader may have turned 0.20000000298 back into 0.2.
    return bool((single == values).all() or (single.astype(str).astype(float) == values).all())
