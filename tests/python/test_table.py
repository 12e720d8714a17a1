"""PeriodicTable against NumPy and closed forms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rps


def traced(table, times):
    native = rps.SDE(diffusion=table, period=table.period)._diffusion
    return np.array([native.values(t, [[0.0]]).item() for t in times])


@settings(max_examples=40)
@given(
    st.dictionaries(st.integers(0, 49), st.floats(-5, 5), min_size=1, max_size=8),
    st.sampled_from(["linear", "step", "cubic"]),
    st.sampled_from([0.0, -3.3, 1990.0]),
)
def test_numbers_arrays_and_traces_agree(data, kind, origin):
    times, values = origin + 0.1 * np.array(list(data)), list(data.values())
    table = rps.PeriodicTable(times, values, 5, kind)
    t = np.concatenate([times, times - 10, np.linspace(-7.01, 7.02, 20)])
    expected = table(t)
    np.testing.assert_allclose(expected[: 2 * len(times)], 2 * values, atol=1e-8)
    np.testing.assert_allclose(traced(table, t), expected, atol=1e-12)
    assert [table(float(time)) for time in t] == expected.tolist()
    if kind == "linear":
        np.testing.assert_allclose(expected, np.interp(t, times, values, period=5), atol=1e-9)


def test_the_cubic_spline_converges_with_order_four():
    t, errors = np.linspace(-1, 2, 30_001), []
    for count in (64, 128):
        times = np.linspace(0, 1, count + 1)  # The last point repeats the first, to rounding.
        table = rps.PeriodicTable(times, np.sin(2 * np.pi * times), 1, "cubic")
        errors.append(np.abs(table(t) - np.sin(2 * np.pi * t)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.1)


def test_grid_times_land_on_their_step():
    table = rps.PeriodicTable(np.arange(10) / 10, np.arange(10), 1, "step")
    j = np.arange(-1000, 1000)
    for evaluate in (table, lambda t: traced(table, t)):
        assert (evaluate(0.1 * j) == j % 10).all()
        assert (evaluate(-100 + 0.1 * (j + 1000)) == j % 10).all()
        assert (evaluate(0.1 * j - 1e-12) == (j - 1) % 10).all()


def test_inputs_as_people_have_them():
    series = pd.Series([3, 1, 2], index=[2, 0, 1])
    table = pickle.loads(pickle.dumps(rps.PeriodicTable(series.index, series, 3)))
    assert (table.times.tolist(), table.values.tolist()) == ([0, 1, 2], [1, 2, 3])
    assert isinstance(table(1), float)
    assert table([[0.5], [2.5]]).tolist() == [[1.5], [2.0]]
    assert np.isnan(table(np.nan))
    assert repr(table) == "PeriodicTable([0.0, 1.0, 2.0], [1.0, 2.0, 3.0], period=3.0, kind='linear')"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [1, np.nan], 2), r"values\[1\] is nan"),
        (([0, 1, 2], [1, 2, 3], 2), r"values\[2\]=3.0 contradicts values\[0\]=1.0"),
        (([1, 0, 1], [1, 2, 3], 2), r"values\[2\]=3.0 contradicts values\[0\]=1.0"),
        (([0, 1], [1], 2), "one length"),
        (([], [], 2), "at least 1"),
        (([0], [1], 0), "period"),
        (([0], [1], 1, "spline"), "'linear', 'step', 'cubic'"),
    ],
)
def test_bad_tables(arguments, message):
    with pytest.raises(ValueError, match=message):
        rps.PeriodicTable(*arguments)


def test_dates_are_refused_with_a_way_to_make_numbers():
    dates = pd.date_range("2001-01-01", periods=3, freq="MS")
    with pytest.raises(TypeError, match="dates or durations.*timedelta64"):
        rps.PeriodicTable(dates, [1, 2, 3], 365)
    days = (dates - dates[0]) / np.timedelta64(1, "D")
    assert rps.PeriodicTable(days, [1, 2, 3], 365)(31) == 2
