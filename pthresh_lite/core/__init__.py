"""Arrays in, arrays out: no pandas, no plots, and no imports from the rest of the package.

Time runs along the last axis. One variable is N x T, and K variables are N x K x T, so each
unit's matrix is the transpose of the book's. An unobserved cell is zero in every variable.

The sizes are those of the book: N units, T periods, K regressors of which r switch. There are also
p columns in the model without a threshold, k slopes, C candidate thresholds, B bootstrap draws and
L lags. An equation is cited by its number on the site and its label in the notebook, as in
(3.5, one-pass).
"""
