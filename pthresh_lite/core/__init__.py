"""Arrays in, arrays out: no pandas, no plots, and no imports from the rest of the package.

Time runs along the last axis. One variable is N x T, and K variables are N x K x T, so each
unit's matrix is the transpose of the book's. An unobserved cell is zero in every variable.
"""
