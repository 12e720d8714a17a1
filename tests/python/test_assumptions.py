"""check_assumptions against constants known in closed form."""

import dataclasses
import math
import pickle
import tracemalloc

import matplotlib as mpl
import numpy as np
import pytest
import scipy.sparse as sp
import xarray
from matplotlib.figure import Figure

import rps

PI = np.pi


def check(radius=10, **arguments):
    return rps.check_assumptions(rps.SDE(**{"decay": 5, "diffusion": 1, "period": 1, **arguments}), radius)


def broken(result):
    return {line.name: line.witness for line in result.lines if not line.met}


def example_2():
    return check(decay=2 * PI, drift=lambda t, x: x - x**3 + np.cos(PI * t), period=2)


def test_example_1():
    result = check(decay=PI, drift=lambda t, x: np.sin(2 * PI * t))
    assert result.holds
    assert (result.lambda_1, result.c_f, result.c_g, result.gamma) == (PI, 0, 1, 1)
    assert result.c_growth == pytest.approx(0.5, abs=1e-6)
    assert dataclasses.replace(result, c_growth=1.0).moment_bound(1) == pytest.approx(1.7004, abs=1e-4)
    true_moment = 1 + 1 / (2 * PI) + 5 / (5 * PI) ** 2
    assert true_moment < result.moment_bound(1) < 1.7004
    assert result.moment_bound(2) == pytest.approx((3 + 2 * PI) ** 2 / (3 * (PI - 0.5) ** 2), rel=1e-5)
    with pytest.raises(ValueError, match="p >= 1"):
        result.moment_bound(0.5)


def test_example_2():
    result, x = example_2(), np.linspace(0, 2, 20001)
    assert result.holds
    assert (result.c_f, result.gamma, result.contraction_rate) == (1, 3, 2 * PI - 1)
    assert result.c_growth == pytest.approx(np.max(x * (x - x**3 + 1) / (1 + x * x)), abs=1e-6)
    assert repr(result) == repr(example_2()) == repr(pickle.loads(pickle.dumps(result)))
    assert "estimate" in repr(result)


def test_strong_forcing_breaks_growth_but_not_contraction():
    result = check(drift=lambda t, x: 40 * np.cos(2 * PI * t))
    assert list(broken(result)) == ["growth"]
    assert (result.contraction_rate, result.moment_bound(1)) == (5, math.inf)
    assert "pullback should converge" in " ".join(repr(result).split())


def test_el_nino():
    def drift(t, x):
        growth = -0.0638390 - 0.1453021 * np.sin(2 * PI * t / 12 + 0.5161836)
        return [growth * x[0] + 0.0136734 * x[1], -1.293908 * x[0] - 0.00875419 * x[1]]

    result = check(decay=0, drift=drift, diffusion=[0.202241, 1.554782], period=12)
    coupling = (0.0136734 - 1.293908) / 2
    worst = np.linalg.eigvalsh([[0.1453021 - 0.0638390, coupling], [coupling, -0.00875419]])[-1]
    assert result.c_f == pytest.approx(worst, abs=1e-6)
    assert result.c_g == pytest.approx(math.hypot(0.202241, 1.554782))
    assert set(broken(result)) == {"decay", "one-sided Lipschitz", "growth"}
    assert "does not apply. pullback may converge all the same" in " ".join(repr(result).split())


def test_unsymmetric_decay_counts_by_its_symmetric_part():
    result = check(decay=[[1, 4], [0, 1]])
    assert result.lambda_1 == pytest.approx(-1)
    assert "not symmetric" in result.lines[0].detail


@pytest.mark.parametrize(
    ("drift", "names", "x"),
    [
        (lambda t, x: -abs(x - 2), {"smooth drift"}, 2),
        (lambda t, x: -np.sign(x - 2) - x**3, {"smooth drift", "continuous drift"}, 2),
        (lambda t, x: np.sign(x - 2), {"smooth drift", "continuous drift", "one-sided Lipschitz"}, 2),
        (lambda t, x: np.cbrt(x - 2), {"smooth drift", "one-sided Lipschitz"}, 2),
        (lambda t, x: 6 * np.tanh(x - 2) / (1 + (x - 2) ** 2) + 2, {"one-sided Lipschitz"}, 2),
        (lambda t, x: -np.sinh(x), {"polynomial growth"}, None),
        (lambda t, x: np.sqrt(x + 1), {"smooth drift", "continuous drift", "one-sided Lipschitz"}, None),
        (lambda t, x: -np.tanh(1e4 * x) - x * abs(x) + abs(np.sin(2 * PI * t)), set(), None),
        (lambda t, x: (1e6 + np.sin(x)) - 1e6, set(), None),
    ],
)
def test_witnesses(drift, names, x):
    found = broken(check(drift=drift))
    assert set(found) == names
    if x is not None:
        assert all(witness.x[0] == pytest.approx(x, abs=1e-2) for witness in found.values())


def test_diffusions():
    steps = broken(check(diffusion=rps.PeriodicTable([0, 0.3], [1, 2], 1, "step")))
    assert round(steps["diffusion"].t, 6) in (0, 0.3)
    smooth = check(diffusion=lambda t: 2 + np.sin(2 * PI * t + 1), dim=4)
    assert smooth.holds
    assert smooth.c_g == pytest.approx(6, abs=1e-6)
    multiplicative = check(diffusion=lambda t, x: 0.1 * x)
    assert list(broken(multiplicative)) == ["diffusion"]
    assert multiplicative.moment_bound(1) == math.inf


def test_a_constant_that_rises_with_the_radius_is_pointed_out():
    assert "larger radius" in " ".join(repr(check(drift=lambda t, x: x * x, radius=1)).split())
    assert not check(drift=lambda t, x: x * x).holds


def test_the_slow_path():
    with pytest.warns(rps.SlowPathWarning):
        result = check(drift=lambda t, x: x - x**3 + math.cos(2 * PI * t))
    assert result.holds
    assert (result.c_f, result.gamma) == (pytest.approx(1, abs=1e-6), 3)
    with pytest.warns(rps.SlowPathWarning):
        assert "continuous drift" in broken(check(drift=lambda t, x: -math.log(x)))


def test_allen_cahn_stays_sparse():
    n = 10_000
    laplacian = (n + 1) ** 2 * sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    tracemalloc.start()
    result = check(decay=laplacian, drift=lambda t, x: x - x**3 + np.cos(2 * PI * t), diffusion=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert result.lambda_1 == pytest.approx((2 * (n + 1) * np.sin(PI / (2 * n + 2))) ** 2, rel=1e-7)
    assert (result.c_f, result.gamma, result.c_g) == (1, 3, pytest.approx(200))
    assert result.c_growth > 49  # Forcing of norm 100, at |x| = 1.
    assert set(broken(result)) == {"growth", "tangential drift"}


@pytest.mark.parametrize("dim", [5, 60, 300])
def test_a_coupled_jacobian(dim):
    matrix = sp.random_array((dim, dim), density=3 / dim, random_state=np.random.default_rng(dim))
    result = check(drift=lambda t, x: matrix @ x - x**3, dim=dim)
    assert result.c_f == pytest.approx(np.linalg.eigvalsh((matrix + matrix.T).toarray() / 2)[-1])


def test_cancellation_is_not_taken_for_a_jump():
    result = check(drift=lambda t, x: x * (np.roll(x, 1) - np.roll(x, -1)), dim=4096)
    assert 0 < result.c_f < math.inf
    assert not {"continuous drift", "smooth drift"} & set(broken(result))


def test_plot_and_netcdf(tmp_path):
    result, settings, ax = example_2(), dict(mpl.rcParams), Figure().subplots()
    assert result.plot(ax) is ax
    assert len(ax.get_legend().get_texts()) == 3
    assert dict(mpl.rcParams) == settings
    result.to_xarray().to_netcdf(tmp_path / "assumptions.nc")
    saved = xarray.load_dataset(tmp_path / "assumptions.nc")
    assert (float(saved.c_f), bool(saved.met.all()), saved.attrs["radius"]) == (1, True, 10)


def test_bad_input():
    with pytest.raises(ValueError, match="radius"):
        check(radius=0)
    with pytest.raises(ValueError, match="period"):
        check(drift=lambda t, x: np.sin(t), period=None)
    with pytest.raises(TypeError, match="SDE"):
        rps.check_assumptions(np.sin)
    assert check(period=None).holds


def test_forcing_that_jumps_in_time_still_contracts():
    result = check(drift=lambda t, x: np.sign(np.sin(2 * PI * t)))
    assert "continuous drift" in broken(result)
    assert "pullback should converge" in " ".join(str(result).split())
    assert "does not apply" in str(check(drift=lambda t, x: -np.sign(x)))
