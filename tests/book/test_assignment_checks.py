"""The checks accept honest answers, and show a student every mistake that would cost marks."""

from functools import cache
from textwrap import dedent, indent

import nbformat
import pytest
from grader.problem_set import SOURCE, load

pytestmark = pytest.mark.filterwarnings("ignore")

# By question: the model solution's text, and what a student wrote instead.
LSTSQ = "A - H @ np.linalg.lstsq(H, A)[0]"
MISTAKES = {
    "ps1-annihilate": [
        (LSTSQ, "A - H @ np.linalg.inv(H.T @ H) @ H.T @ A"),
        (LSTSQ, "A - H @ np.linalg.solve(H.T @ H, H.T @ A)"),
        (LSTSQ, "A - (Q := np.linalg.qr(H)[0]) @ Q.T @ A"),
        (LSTSQ, "A - (U := np.linalg.svd(H, full_matrices=False)[0]) @ U.T @ A"),
    ],
    "ps1-cce": [
        ("H = np.column_stack([np.ones(X.shape[1]), X.mean(axis=0)])", "pass"),
        ("range(len(y))", "range(40)"),
        ("(y, X):", "(y, X):\n    return panel.model().fit_linear().params.to_numpy()"),
    ],
    "ps1-rss": [
        ("w * (q <= gamma)", "w * (q < gamma)"),
        ("annihilate(H, w * (q <= gamma))", "w * (q <= gamma)"),
        ("annihilate(H, X)", "annihilate(H, X[:, [0, 1, 2]])"),
    ],
    "ps1-candidates": [
        ("(below >= least)", "(below > least)"),
        ("- below >= least", "- below > least"),
        ("np.unique(q)", "np.unique(q.round())"),
    ],
    "ps1-profile": [
        (
            "return u @ u - s**2 / (A - (C**2).sum(axis=1))",
            "return 1 - s**2 / (A - (C**2).sum(1)) / (u @ u)",
        ),
        ('side="right") - 1', 'side="left")'),
    ],
    "ps2-newey-west": [
        (
            "np.maximum(1 - distance / (L + 1), 0)",
            "((distance < 2) * np.maximum(1 - distance / (L + 1), 0))",
        ),
        (
            "np.maximum(1 - distance / (L + 1), 0)",
            "(2 * np.tril(np.maximum(1 - distance / (L + 1), 0)) - np.eye(len(scores)))",
        ),
    ],
    "ps2-errors": [("None], L)", "None], 2)"), ("bread) / len(Z)", "bread) / 60")],
    "ps2-critical": [
        ("-2 * np.log(1 - np.sqrt(coverage))", "7.35"),
        ("-2 * np.log(1 - np.sqrt(coverage))", "round(-2 * np.log(1 - np.sqrt(coverage)), 2)"),
        ("-2 * np.log(1 - np.sqrt(coverage))", "pt.lr_law.ppf(coverage)"),
    ],
    "ps2-set": [
        (" / eta_squared", ""),
        ("/ eta_squared", "/ eta_squared**2"),
        ("/ eta_squared", "/ eta_squared**0.5"),
        ("critical_value(coverage))", "7.35)"),
        ("T * (rss / rss.min() - 1)", "(rss - rss.min())"),
        ("T * (rss / rss.min() - 1)", "T * np.log(rss / rss.min())"),
        ("bool(np.all(np.diff(accepted) == 1))", "False"),
        ("edges[accepted[0]]", "accepted[0]"),
    ],
    "ps2-wald": [
        ("sf(stat, len(R))", "sf(stat, 1)"),
        ("chi2.sf", "chi2.cdf"),
        ("np.cov(estimates.T)", "np.diag(estimates.var(axis=0, ddof=1))"),
    ],
    "ps2-coverage": [("lower <= truth", "lower < truth"), ("mean(axis=1)", "mean(axis=0)")],
    "ps3-wald": [("range(1, L + 1)", "range(1, 3)"), ("j / (L + 1)", "j / 3")],
    "ps3-sup": [
        ("[least - 1 : -least]", "[least : -least]"),
        ("[least - 1 : -least]", "[least - 2 : -least]"),
        ("[least - 1 : -least]", "[least - 1 : -least - 1]"),
        ("[least - 1 : -least]", "[least - 1 : -least + 1]"),
        ("gamma, L) for", "gamma, 2) for"),
    ],
    "ps3-draw": [
        (
            "signs * np.append(u[0], u[1:] - rho * u[:-1])",
            "np.append(u[0], signs[1:] * (u[1:] - rho * u[:-1]))",
        ),
        ("+= rho *", "+= 0.5 *"),
    ],
    "ps3-pvalue": [("draws >= stat", "draws > stat"), ("np.sum(draws >= stat)", "0")],
    "ps3-fdr": [
        (
            "np.minimum.accumulate(scaled[::-1])[::-1]",
            "np.minimum(scaled, np.append(scaled[1:], 1))",
        ),
    ],
    "ps3-pooled": [("x2 <= gamma", "x2 < gamma"), ("range(len(y))", "range(40)")],
    "ps4-reshape": [
        (">= least", "> least"),
        (">= least", ">= 30"),
        ("data.dropna()", "data.dropna().round(1)"),
        ("data.dropna()", "data.dropna(subset='savings').ffill().shift().bfill()"),
    ],
    "ps4-model": [
        ("trim=0.15", "trim=0.10"),
        ("trim=0.15", "trim=0.15, grid=50"),
        ("trim=0.15", "trim=0.15, averages=['savings']"),
        ("scale=scale", "scale='level'"),
        ('threshold="openness"', 'threshold="savings"'),
        ("        data,", "        pt.datasets.feldstein_horioka(),"),
    ],
    "ps4-retention": [("total.mean(), total.sem()", "total.sum(), total.sem() * len(total)")],
    "ps4-leave-out": [('data["isocode"] != code', 'data["isocode"] != "ARG"')],
}

PROJECTED = """
Q = np.linalg.qr(np.column_stack([H, X]))[0]
u, order = y - Q @ (Q.T @ y), np.argsort(q)
"""
ONE_PASS = {
    "python loop": """
        s, A, C, found = 0, 0, np.zeros(Q.shape[1]), {}
        for t in order:
            s, A, C = s + w[t] * u[t], A + w[t] ** 2, C + w[t] * Q[t]
            if q[t] in gammas:
                found[q[t]] = np.sum(u**2) - s**2 / (A - C @ C)
        return [found[g] for g in gammas]""",
    "filled in place": """
        s, A, C, found = 0, 0, 0, np.empty(len(y))
        for k, t in enumerate(order):
            s, A, C = s + w[t] * u[t], A + w[t] ** 2, C + w[t] * Q[t]
            if q[t] in gammas:
                found[k] = u @ u - s**2 / (A - C @ C)
        return found[[np.sum(q <= g) - 1 for g in gammas]]""",
    "small solves": """
        Z = np.column_stack([u, w, Q])[order]
        sums, found = np.cumsum(w[order, None] * Z, axis=0), []
        for g in gammas:
            s, A, *C = sums[np.argmax(np.where(q[order] <= g, np.arange(len(q)) + 0.0, -1))]
            found.append(u @ u - s * np.linalg.solve([[A - np.dot(C, C)]], [s])[0])
        return np.array(found)""",
    "einsum": """
        low = (q <= gammas[:, None]).astype(float)
        s, A = np.einsum("gt,t,t->g", low, w, u), np.sum(low * w**2, axis=1)
        C = np.einsum("gt,t,tk->gk", low, w, Q)
        return u @ u - s**2 / (A - np.einsum("gk,gk->g", C, C))""",
    "pandas": """
        import pandas as pd
        sums = pd.DataFrame(w[:, None] * np.column_stack([u, w, Q])).groupby(q).sum().cumsum()
        rows = [sums.loc[g].to_numpy() for g in gammas]
        return np.array([u @ u - r[0] ** 2 / (r[1] - r[2:] @ r[2:]) for r in rows])""",
    "segments": """
        total, start, found = 0, 0, []
        for g in gammas:
            end, Z = np.sum(q <= g), np.column_stack([u, w, Q])[order]
            total, start = total + w[order][start:end] @ Z[start:end], end
            found.append(u @ u - total[0] ** 2 / (total[1] - total[2:] @ total[2:]))
        return np.array(found)""",
}
REGRESSIONS = {
    "rss_at": "return np.array([rss_at(y, X, w, q, H, g) for g in gammas])",
    "vectorize": "return np.vectorize(lambda g: rss_at(y, X, w, q, H, g))(gammas)",
    "scipy": """
        from scipy.linalg import lstsq
        return np.array([lstsq(np.c_[H, X, w * (q <= g)], y)[1] for g in gammas])""",
    "normal equations": """
        found = []
        for g in gammas:
            Z = np.c_[H, X, np.array(w) * (q <= g)]
            found.append(y @ y - y @ Z @ np.linalg.solve(Z.T @ Z, Z.T @ y))
        return np.array(found)""",
    "no solver": """
        found = []
        for g in gammas:
            v = w * (q <= g)
            v -= Q @ (Q.T @ v)
            found.append(u @ u - (v @ u) ** 2 / (v @ v))
        return np.array(found)""",
    "one design, overwritten": """
        Z, found = np.column_stack([H, X, w]), []
        for g in gammas:
            Z[:, -1] = w * (q <= g)
            found.append(np.linalg.lstsq(Z, y)[1][0])
        return np.array(found)""",
    "stacked": """
        W = (w * (q <= gammas[:, None]))[..., None]
        Z = np.concatenate([Q * np.ones_like(W), W], axis=2)
        return ((y - (Z @ np.linalg.pinv(Z) @ y)) ** 2).sum(axis=1)""",
}


@cache
def model_answers(name):
    cells = nbformat.read(SOURCE / f"{name}.ipynb", as_version=4).cells
    sources = {cell.metadata.get("nbgrader", {}).get("grade_id"): cell.source for cell in cells}
    return {key: sources[key] for key in load(name).answer_ids if "explore" not in key}


def check(key, answer, part):
    """Run the `visible` or the `whole` check of a question, with the model's other answers."""
    problem_set, names = load(key[:3]), {"STUDENT_ID": "007"}
    (question,) = (q for q in problem_set.questions if q.check_id == f"{key}-check")
    for code in (problem_set.setup, *model_answers(key[:3]).values(), answer):
        exec(code, names)
    exec(getattr(question, part), names)


def search(body):
    return "def rss_profile(y, X, w, q, H, gammas):" + indent(PROJECTED + dedent(body), "    ")


@pytest.mark.parametrize(
    ("key", "old", "new"), [(key, *pair) for key, pairs in MISTAKES.items() for pair in pairs]
)
def test_a_mistake_gets_a_hint_from_the_visible_check(key, old, new):
    answer = model_answers(key[:3])[key]
    assert old in answer
    with pytest.raises(AssertionError, match=r"\w+ \w+"):
        check(key, answer.replace(old, new), "visible")


@pytest.mark.parametrize("way", ONE_PASS)
def test_running_sums_pass_however_they_are_written(way):
    check("ps1-profile", search(ONE_PASS[way]), "whole")


@pytest.mark.parametrize("way", REGRESSIONS)
def test_a_regression_at_each_threshold_fails_for_that_reason(way):
    with pytest.raises(AssertionError, match="Do not regress at each threshold"):
        check("ps1-profile", search(REGRESSIONS[way]), "visible")


@pytest.mark.parametrize(
    "residuals",
    [
        "A - H @ np.linalg.pinv(H) @ A",
        "(np.eye(len(H)) - H @ np.linalg.pinv(H.T @ H) @ H.T) @ A",
        "A - (Q := __import__('scipy.linalg').linalg.orth(H)) @ Q.T @ A",
        "np.subtract(A, H @ np.linalg.lstsq(H, A)[0], out=A)",
    ],
)
def test_other_annihilators_pass(residuals):
    check("ps1-annihilate", f"def annihilate(H, A): return {residuals}", "whole")
