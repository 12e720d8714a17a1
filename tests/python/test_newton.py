"""Single implicit steps, hard ones above all."""

import math

import numpy as np
import pytest
from equations import increments
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import rps


def step(sde, x0, h, **run):
    return rps.solve(sde, (0, h), x0, h=h, **run).x[:, 1]


def test_damping_breaks_the_cycle_of_full_steps():
    solution = rps.solve(rps.SDE(drift=lambda t, x: -100 * np.arctan(x), diffusion=0.0), (0, 1), 10.0, h=1)
    assert_allclose(solution.x[0, 1], 0.0993314574, rtol=1e-9)
    assert solution.stats["damped_solves"] == 1


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize("unit", [1e-30, 1.0, 1e30])
def test_a_step_without_a_root_fails(dim, unit):
    sde = rps.SDE(drift=lambda t, x: x**2 / unit + (0.01 * x[::-1] if dim > 1 else 0), diffusion=0.0, dim=dim)
    with pytest.raises(rps.StepError) as caught:
        step(sde, np.full(dim, unit), 1.0)
    assert (caught.value.path, caught.value.time) == (0, 1.0)


def test_a_singular_linear_step_fails():
    with pytest.raises(rps.StepError):
        step(rps.SDE(decay=-1.0, diffusion=0.0), 1.0, 1.0)


def test_a_pole_is_no_root():
    with pytest.raises(rps.StepError):
        step(rps.SDE(drift=lambda t, x: -1 / x, diffusion=0.0), 0.5, 1.0)


MONOTONE = {
    "cubic": lambda x: -(x**3),
    "ninth": lambda x: -(x**9),
    "arctan": lambda x: -100 * np.arctan(x),
    "exponential": lambda x: -np.expm1(x),
    "sinh": lambda x: -np.sinh(x),
    "steep": lambda x: -np.tanh(1e4 * (x - 1)),
    "cusp": lambda x: -np.cbrt(x - 2),
    "wall": lambda x: -1e6 * np.maximum(x - 1, 0) + np.minimum(x, 0) ** 2,
}
STARTS = np.array(
    [0.0, 2.0, *(sign * 10.0**e for e in (-200, -8, 0, 1, 3, 12, 100, 290) for sign in (1, -1))]
)


@pytest.mark.parametrize("name", MONOTONE)
@pytest.mark.parametrize("h", [1e-9, 1e-2, 1.0, 1e3, 1e9])
def test_the_root_is_found_from_every_start(name, h):
    f = MONOTONE[name]
    x = step(rps.SDE(decay=0.5, drift=lambda t, x: f(x), diffusion=0.0), STARTS, h, paths=len(STARTS))[:, 0]
    margin = 1e-11 * np.abs(x) + 1e-300
    with np.errstate(over="ignore"):
        below, above = (y + h * (0.5 * y - f(y)) - STARTS for y in (x - margin, x + margin))
    assert (below <= 0).all()
    assert (above >= 0).all()


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(MONOTONE)),
    st.sampled_from([2, 3, 6, 20, 40]),
    st.integers(-3, 5),
    st.integers(0, 30),
    st.integers(0, 999),
)
def test_the_root_of_a_monotone_system_is_found(name, dim, log_h, log_start, seed):
    rng = np.random.default_rng(seed)
    mixing, skew = rng.standard_normal((2, dim, dim))
    decay = mixing @ mixing.T / dim + 0.1 * np.eye(dim) + (skew - skew.T) * rng.choice([0, 1, 10])
    f, h = MONOTONE[name], 10.0**log_h
    b = rng.standard_normal(dim) * 10.0 ** rng.uniform(0, log_start, dim)
    x = step(rps.SDE(decay=decay, drift=lambda t, x: f(x), diffusion=0.0), b, h)[0]
    # Each equation must be met by a state within a relative 1e-10 of x.
    slack = 1e-10 * (np.abs(x) + np.abs(b) + h * np.abs(decay) @ np.abs(x))
    rest = x + h * decay @ x - b
    margin = 1e-10 * np.abs(x)
    assert (rest - h * f(x - margin) <= slack).all()
    assert (rest - h * f(x + margin) >= -slack).all()


@pytest.mark.parametrize("time_unit", [1e-12, 1.0, 1e12])
@pytest.mark.parametrize("units", [(1e-100, 1e-100), (1e100, 1e100), (1e9, 1e-9), (1e-9, 1e9)])
@pytest.mark.parametrize("coupling", [0.0, 0.5])
def test_the_answer_does_not_depend_on_units(units, time_unit, coupling):
    def run(units, time_unit):
        def drift(t, x):
            u, v = x / units
            return (
                np.array([-u, -20 * np.arctan(v) - v**3 + (coupling * u if coupling else 0)])
                * units
                / time_unit
            )

        sde = rps.SDE(drift=drift, diffusion=0.0, dim=2)
        return rps.solve(sde, (0, 2 * time_unit), units * [1, 10], h=time_unit / 2).x / units

    assert_allclose(run(np.array(units), time_unit), run(np.ones(2), 1.0), rtol=1e-11)


def test_a_drift_with_a_jump_slides_along_it():
    solution = rps.solve(rps.SDE(drift=lambda t, x: -np.sign(x), diffusion=0.0), (0, 2), 1.0, h=0.4)
    assert_allclose(solution.x.ravel(), [1, 0.6, 0.2, 0, 0, 0], atol=1e-15)


@pytest.mark.parametrize("dim", [1, 2])
def test_a_drift_that_cancels_within_itself_still_dies_out(dim):
    def drift(t, x):
        return 1 - np.exp(x) + (0.2 * x[::-1] if dim > 1 else 0)

    x = rps.solve(rps.SDE(drift=drift, diffusion=0.0, dim=dim), (0, 200), np.linspace(1, 2, dim), h=0.5).x
    assert np.abs(x[0, -1]).max() < 1e-14


def test_a_state_may_underflow():
    x = rps.solve(rps.SDE(decay=1e3, drift=lambda t, x: -(x**3), diffusion=0.0), (0, 200), 1.0, h=1).x
    assert 0 <= x[0, -1, 0] < 1e-300


def test_a_guess_outside_the_domain_is_not_a_failure():
    sde = rps.SDE(drift=lambda t, x: -np.log(x), diffusion=1.0)
    root = brentq(lambda x: x + math.log(x) + 2, 1e-9, 1, xtol=1e-16)
    assert_allclose(step(sde, 1.0, 1.0, noise=[[[-3.0]]]), root, rtol=1e-12)


@pytest.mark.parametrize("jacobian", [None, lambda t, x: -3 * x**2, lambda t, x: -2.5 * x**2])
def test_the_slow_path_finds_the_same_root_even_with_a_rough_jacobian(jacobian):
    with pytest.warns(rps.SlowPathWarning):
        slow = rps.SDE(drift=lambda t, x: math.cos(t) - x**3, diffusion=1.0, jacobian=jacobian)
    fast = rps.SDE(drift=lambda t, x: np.cos(t) - x**3, diffusion=1.0)
    paths = [rps.solve(sde, (0, 4), 30.0, h=0.25, seed=1, paths=4).x for sde in (slow, fast)]
    assert_allclose(*paths, rtol=1e-10)


@pytest.mark.parametrize("h", [2**-12, 2**-7, 2**-4, 0.5])
@pytest.mark.parametrize(
    "f",
    [
        lambda x: x - x**3,
        lambda x: np.tanh(-8 * x) + np.exp(-(x**2)),
        lambda x: -3 * np.abs(x) - 9 * np.maximum(x - 0.2, 0),
    ],
    ids=["cubic", "tanh", "kinks"],
)
def test_every_step_of_a_run_meets_its_equation(f, h):
    noise = increments(256, 2000, 1, h)
    sde = rps.SDE(decay=4.0, drift=lambda t, x: f(x) + np.cos(t), diffusion=2.0)
    solution = rps.solve(sde, (0, 2000 * h), 0.5, h=h, noise=noise)
    old, new = solution.x[:, :-1], solution.x[:, 1:]
    residual = new - old - h * (f(new) + np.cos(solution.t[1:, None]) - 4 * new) - 2 * noise
    assert np.abs(residual).max() < 1e-11
    assert np.sqrt(np.mean(residual**2)) < 1e-13


@pytest.mark.parametrize("dim", [None, 3])
def test_a_spurious_root_is_not_taken(dim):
    logistic = rps.SDE(drift=lambda t, x: 5 * x * (1 - x), diffusion=0.0, dim=dim)
    assert_allclose(step(logistic, 0.01, 0.5), (1.5 + np.sqrt(1.5**2 + 0.1)) / 5, rtol=1e-12)
    with pytest.raises(rps.StepError, match="blow up"):
        rps.solve(rps.SDE(drift=lambda t, x: x**3, diffusion=0.0, dim=dim), (0, 1), 1.0, h=0.1)


def test_an_unstable_rest_point_stays():
    assert step(rps.SDE(drift=lambda t, x: x - x**3, diffusion=0.0), 0.0, 10.0) == 0


def test_noise_may_bring_a_state_back_from_the_brink():
    sde = rps.SDE(drift=lambda t, x: x**2 + 0 * np.log(x + 0.45), diffusion=1.0)
    assert_allclose(step(sde, 3.0, 1.0, noise=[[[-3.5]]]), (1 - np.sqrt(3)) / 2, rtol=1e-12)


def test_a_slow_drift_may_refuse_a_trial_point():
    with pytest.warns(rps.SlowPathWarning):
        slow = rps.SDE(drift=lambda t, x: -math.log(x), diffusion=1.0)
    fast = rps.SDE(drift=lambda t, x: -np.log(x), diffusion=1.0)
    runs = [rps.solve(sde, (0, 10), 1.0, h=0.1, seed=1, paths=20) for sde in (slow, fast)]
    assert runs[0].stats["damped_solves"] > 0
    assert_allclose(runs[0].x, runs[1].x, rtol=1e-9)
