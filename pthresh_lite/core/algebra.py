"""Least-squares algebra, for many small problems at once."""

import numpy as np

Array = np.ndarray

# A column that keeps less than this share of its length after projection is collinear.
COLLINEAR = 1e-10
# Work on this many cells at a time, so that temporary arrays stay in the processor's cache.
BLOCK_CELLS = 2**15


def blocks(count: int, cells_each: int, budget: int = BLOCK_CELLS) -> list[slice]:
    """Cut `count` items into consecutive slices of about `budget` cells."""
    size = max(1, budget // cells_each)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def annihilate(columns: Array, basis: Array) -> Array:
    """Apply M of (2.5, cce): what is left of `columns` after projection on `basis`.

    `columns` is ... x k x T and the orthonormal `basis` is ... x p x T. This replaces
    `(I - Q Q') @ column`, and never forms the T x T matrix.
    """
    coordinates = columns @ basis.mT
    # NumPy's matrix product is slow when the inner dimension is one.
    return columns - (coordinates * basis if basis.shape[-2] == 1 else coordinates @ basis)


def orthonormalise(columns: Array, against: Array | None = None) -> Array:
    """The Q of (3.5, one-pass), by Gram-Schmidt on ... x k x T `columns`.

    The result is orthogonal to the ... x p x T basis `against` as well. It replaces `np.linalg.qr`
    for each unit. A collinear column comes back as zeros, so that units of different rank can
    share one array.
    """
    sizes = np.sqrt(np.vecdot(columns, columns))
    # Projecting twice removes the rounding error that the first projection leaves behind.
    basis = columns.copy() if against is None else annihilate(annihilate(columns, against), against)
    for j in range(columns.shape[-2]):
        column, earlier = basis[..., j : j + 1, :], basis[..., :j, :]
        if j:
            column[...] = annihilate(annihilate(column, earlier), earlier)
        length = np.sqrt(np.vecdot(column, column))
        keep = length > COLLINEAR * sizes[..., j : j + 1]
        column *= (keep / np.where(keep, length, 1.0))[..., None]
    return basis


def quadratic_form(vector: Array, matrix: Array, floor: Array | None = None) -> Array:
    """s' G^-1 s in (3.5, one-pass), for r x ... vectors and r x r x ... matrices, both overwritten.

    One Gaussian elimination on whole arrays replaces `s @ np.linalg.solve(G, s)` at each candidate.
    The answer is NaN where pivot j is not above `floor[j]`, that is, where G is singular.
    """
    total = np.zeros(vector.shape[1:])
    for j in range(len(vector)):
        pivot = matrix[j, j]
        pivot[pivot <= (0.0 if floor is None else floor[j])] = np.nan
        ratio = vector[j] / pivot
        total += ratio * vector[j]
        vector[j + 1 :] -= matrix[j + 1 :, j] * ratio
        matrix[j + 1 :, j + 1 :] -= matrix[j + 1 :, j, None] * (matrix[j, j + 1 :] / pivot)
    return total
