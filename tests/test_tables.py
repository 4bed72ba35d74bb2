import matplotlib.pyplot as plt
import openpyxl
import pytest

import pthresh_lite as pt

UNITS = ["=1+1", "<b>x</b>", r"$\bad$", "a_b & 5%", "[x]", "#N/A", "g", "h"]
TERM = r"US$ \oops_ $"


@pytest.fixture
def model(small):
    data = small.data.assign(unit=small.data["unit"].map(dict(enumerate(UNITS))))
    data = data.rename(columns={"x1": TERM, "unit": "my_$^$"})
    return pt.ThresholdModel(
        data, outcome="y", regressors=[TERM], threshold=TERM, unit="my_$^$", time="time"
    )


def test_labels_stay_text_in_html_and_latex(model):
    fit = model.fit_heterogeneous()
    for table in (fit.summary(), fit.tidy().round(2), fit.conf_int(), fit.threshold_sets()):
        html, latex = table._repr_html_(), table.to_latex()
        assert "&lt;b&gt;x" in html
        assert "mathjax_ignore" in html
        assert r"a\_b \& 5\%" in latex
        assert r"\$\textbackslash{}bad\$" in latex
        assert "$" not in latex.replace(r"\$", "")
    with pytest.warns(pt.PanelWarning, match="biased"):
        group = fit.mean_group
    for result in (fit, group):
        assert r"US\$" in result.to_latex()
        assert TERM in result._repr_html_()
        assert TERM in repr(result)


def test_labels_stay_text_in_a_spreadsheet(model, tmp_path):
    model.fit_heterogeneous().summary().to_excel(tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"][1:]
    assert {cell.value: cell.data_type for cell in cells} == dict.fromkeys(UNITS, "s")


@pytest.mark.parametrize("method", ["fit_heterogeneous", "fit_semi_homogeneous", "fit_pooled"])
def test_plots_draw_awkward_labels_on_the_given_axes(model, method):
    fit = getattr(model, method)()
    figure, (first, second, third) = plt.subplots(3)
    unit = [UNITS[2]] if method == "fit_heterogeneous" else []
    assert fit.plot_lr(*unit, ax=first) is first
    assert fit.plot_thresholds(ax=second) is second
    assert fit.plot_coefficients(ax=third) is third
    figure.canvas.draw()  # bad maths would raise here
    assert first.lines[1].get_ydata()[0] == pytest.approx(7.35, abs=0.005)
    assert {label.get_text() for label in third.get_yticklabels()} == set(UNITS)
    plt.close(figure)


def test_exports_keep_small_numbers_and_the_common_threshold(small):
    fit = small._replace(data=small.data.assign(y=small.data["y"] * 1e-6)).model().fit_pooled()
    assert f"{fit.delta_bse.item():.1e}" in fit.to_latex()
    assert f"threshold & {fit.threshold:.3f}" in fit.to_latex()
