import io
import sys

import numpy as np
import pandas as pd
import pytest
from fit_series import river, with_gaps

from supcbi import fit

pytestmark = pytest.mark.filterwarnings("ignore::supcbi.fitting.FitWarning")


@pytest.fixture
def pyplot():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")


@pytest.mark.usefixtures("pyplot")
def test_the_figure_shows_the_record_and_both_acfs():
    flow = with_gaps(river(3000))
    found = fit(flow, step=6)
    figure = found.plot()
    figure.savefig(io.BytesIO(), format="png")
    hydrograph, correlogram = figure.axes
    np.testing.assert_array_equal(hydrograph.lines[0].get_ydata(), flow)
    assert correlogram.get_xscale() == "log"
    _, empirical, fitted = (line.get_data() for line in correlogram.lines)
    assert empirical[0][0] == 6
    np.testing.assert_array_equal(empirical[1], found.acf[(empirical[0] / 6).astype(int)])
    np.testing.assert_array_equal(fitted[1], found.model.acf(fitted[0]))


@pytest.mark.usefixtures("pyplot")
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_long_record_keeps_its_dates_peaks_and_gaps(zone):
    flow = with_gaps(river(200_000))
    times = pd.date_range("1995-03-01", periods=flow.size, freq="60min", tz=zone)
    days, drawn = fit(pd.Series(flow, times)).plot().axes[0].lines[0].get_data()
    assert drawn.size <= 4000
    assert (np.nanmin(drawn), np.nanmax(drawn)) == (np.nanmin(flow), np.nanmax(flow))
    assert np.isnan(drawn).mean() == pytest.approx(0.1, abs=0.005)
    peak = times[np.nanargmax(flow)].timestamp() / 86400
    assert days[np.nanargmax(drawn)] == pytest.approx(peak, abs=5)


def test_without_matplotlib_the_error_gives_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"pip install .*\[plot\]"):
        fit(river(2000), step=24).plot()
