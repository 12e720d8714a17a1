"""The random periodic solution and the search for its depth."""

import numpy as np
import pytest
from equations import allen_cahn, el_nino, example1, example2, resonance
from numpy.testing import assert_allclose, assert_array_equal

import rps

MODELS = [
    (example1, 0.01),
    (example2, 0.01),
    (el_nino, 0.25),
    (resonance, 0.05),
    (lambda: allen_cahn(16), 1 / 32),
]


@pytest.mark.parametrize(("make", "h"), MODELS)
def test_a_period_later_is_the_shifted_noise(make, h):
    sde = make()
    period = sde.period
    later = rps.pullback(sde, (period, 3 * period), h=h, paths=20, seed=1)
    shifted = rps.pullback(sde, (0, 2 * period), h=h, paths=20, noise=later.noise.shift(period), x0=1.5)
    assert_allclose(later.x, shifted.x, atol=1e-8, rtol=0)


@pytest.mark.parametrize(("make", "h"), MODELS)
def test_the_depth_found_gives_the_limit(make, h):
    sde = make()
    star = rps.pullback(sde, (0, sde.period), h=h, paths=50, seed=2)
    assert star.gap <= 1e-10
    far = rps.solve(
        sde, (-3 * star.depth * sde.period, sde.period), -4.0, h=h, paths=50, seed=2, t_eval=star.t
    )
    assert_allclose(star.x, far.x, atol=3e-10 * np.abs(far.x).max(), rtol=0)


def test_a_given_depth_is_a_run_from_that_far_back():
    star = rps.pullback(example2(), (1, 3), h=0.1, depth=1, x0=0.5, paths=3, seed=1)
    run = rps.solve(example2(), (-1, 3), 0.5, h=0.1, paths=3, seed=1, t_eval=star.t)
    assert_array_equal(star.x, run.x)
    assert star.depth == 1
    assert star.gap > 1e-6
    assert (run.depth, run.gap) == (None, None)


def test_depth_zero_starts_at_the_span():
    star = rps.pullback(example2(), (0, 1), h=0.1, depth=0, x0=0.5, seed=1)
    assert_array_equal(star.x, rps.solve(example2(), (0, 1), 0.5, h=0.1, seed=1).x)
    assert star.gap == 1


def test_the_depth_reported_repeats_the_run_on_any_threads():
    run = {"h": 0.1, "paths": 600, "seed": 3}
    star = rps.pullback(resonance(), (0, 1), threads=1, **run)
    for again in (
        rps.pullback(resonance(), (0, 1), threads=3, **run),
        rps.pullback(resonance(), (0, 1), depth=star.depth, **run),
    ):
        assert (again.depth, again.gap) == (star.depth, star.gap)
        assert_array_equal(again.x, star.x)


def test_mean_and_variance_of_example_1():
    h, paths = 1 / 256, 20_000
    star = rps.pullback(example1(), (0, 1), h=h, paths=paths, seed=1, t_eval=np.arange(4) / 4, tol=1e-4)
    variance = 1 / (2 * np.pi + np.pi**2 * h)
    # The scheme's own mean, from its response to exp(2 pi i t), is within O(h) of the equation's.
    mean = (h * np.exp(2j * np.pi * star.t) / (1 + np.pi * h - np.exp(-2j * np.pi * h))).imag
    assert_allclose(mean, (np.sin(2 * np.pi * star.t) - 2 * np.cos(2 * np.pi * star.t)) / (5 * np.pi), atol=h)
    assert_allclose(star.x[..., 0].mean(axis=0), mean, atol=4 * np.sqrt(variance / paths))
    assert_allclose(star.x[..., 0].var(axis=0), variance, rtol=4 * np.sqrt(2 / paths))


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_tolerance_is_relative(unit):
    sde = rps.SDE(decay=np.pi, drift=lambda t, x: unit * np.sin(2 * np.pi * t), diffusion=unit, period=1.0)
    scaled, plain = (rps.pullback(one, (0, 1), h=0.05, paths=4, seed=1) for one in (sde, example1()))
    assert scaled.depth == plain.depth
    assert_allclose(scaled.x / unit, plain.x, atol=1e-14)


@pytest.mark.parametrize("decay", [np.pi, 80.0])
@pytest.mark.parametrize("x0", [1e12, -1e100])
def test_a_start_far_out_does_not_loosen_the_tolerance(decay, x0):
    sde = rps.SDE(decay=decay, diffusion=1.0, period=1.0)
    far, near = (rps.pullback(sde, (0, 1), h=0.01, seed=1, x0=start).x for start in (x0, 0.0))
    assert_allclose(far, near, atol=1e-10)


def test_a_small_slow_component_beside_a_large_fast_one():
    sde = rps.SDE(decay=[50.0, 0.5], diffusion=[1e4, 1.0], period=1.0)
    found, deep = (rps.pullback(sde, (0, 0), h=0.1, seed=1, paths=5, depth=depth).x for depth in (None, 200))
    assert_allclose(found, deep, atol=1e-9, rtol=1e-12)


@pytest.mark.parametrize("x0", [0.0, 1.0])
def test_a_solution_that_is_zero(x0):
    star = rps.pullback(rps.SDE(decay=1.0, diffusion=0.0, period=1.0), (0, 1), h=0.1, x0=x0)
    assert_allclose(star.x, 0.0, atol=1e-19)


def test_a_solution_that_passes_through_zero_at_the_start():
    sde = rps.SDE(
        decay=1.0,
        drift=lambda t, x: np.sin(t) + (np.sin(t) - np.sin(t - np.pi / 8)) * 8 / np.pi,
        diffusion=0.0,
        period=2 * np.pi,
    )
    star = rps.pullback(sde, (0, np.pi), h=np.pi / 8)
    assert_allclose(star.x.ravel(), np.sin(star.t), atol=1e-10)
    assert star.depth <= 8


def test_a_model_of_positive_states():
    sde = rps.SDE(
        drift=lambda t, x: x * (np.sin(2 * np.pi * t) - np.log(x)), diffusion=lambda t, x: 0.2 * x, period=1.0
    )
    one, other = (rps.pullback(sde, (0, 1), h=0.02, x0=x0, paths=5, seed=1).x for x0 in (0.1, 3.0))
    assert_allclose(one, other, rtol=1e-9)


def test_a_drift_that_is_nan_for_negative_states_keeps_the_positive_attractor():
    def drift(t, x):
        return x - x**3 + x[::-1] / 10

    model = {"diffusion": lambda t, x: 0.2 * x, "dim": 2, "period": 1.0}
    run = {"h": 0.05, "seed": 1, "x0": 1.0, "paths": 3}
    plain = rps.SDE(drift=drift, **model)
    with pytest.raises(rps.PullbackError, match="make the drift NaN elsewhere"):
        rps.pullback(plain, (0, 1), max_depth=32, **run)
    positive = rps.SDE(drift=lambda t, x: np.where(x > 0, drift(t, x), np.nan), **model)
    star = rps.pullback(positive, (0, 1), max_depth=32, **run)
    assert_allclose(star.x, rps.pullback(plain, (0, 1), depth=100, **run).x, rtol=1e-9)


def test_a_start_outside_the_domain_is_named():
    sde = rps.SDE(drift=lambda t, x: -np.log(x), diffusion=lambda t, x: 0.1 * x, period=1.0)
    with pytest.raises(rps.StepError, match="That state is x0"):
        rps.pullback(sde, (0, 1), h=0.1, seed=1, x0=-1.0, scheme="euler_maruyama")


def test_a_square_wave_switches_at_the_same_phase_in_every_period():
    sde = rps.SDE(decay=3.0, drift=lambda t, x: np.where(t % 0.7 < 0.3, 1.0, -1.0), diffusion=0.0, period=0.7)
    x = rps.pullback(sde, (0, 70), h=0.1).x.ravel()
    assert_allclose(x[7:], x[:-7], atol=1e-10)


@pytest.mark.parametrize("x0", [0.0, 1.0, -5.0])
def test_two_wells_without_noise_never_agree(x0):
    sde = rps.SDE(drift=lambda t, x: x - x**3, diffusion=0.0, period=10.0)
    with pytest.raises(
        rps.PullbackError, match=r"max_depth=1000.* 1 at depth 1000.* no sign of merging"
    ) as caught:
        rps.pullback(sde, (0, 10), h=0.5, x0=x0, paths=100)
    assert caught.value.depths[-1] == 1000
    assert min(caught.value.gaps) > 0.1


def wells_across_the_diagonal(t, x):
    u, v = (x[0] - x[1]) / 2, (x[0] + x[1]) / 2
    return [u - u**3 - v, u**3 - u - v]


def duffing(t, x):
    return [x[1], x[0] - x[0] ** 3 - x[1] / 4 + 0.05 * np.cos(2 * t)]


def swing_of_twice_the_period(t, x):
    return [x[1], -(1 + 0.8 * np.cos(2 * t)) * x[0] - x[0] ** 3 - x[1] / 5]


@pytest.mark.parametrize("drift", [wells_across_the_diagonal, duffing, swing_of_twice_the_period])
@pytest.mark.parametrize("paths", [1, 20])
def test_two_attractors_in_the_plane_are_refused(drift, paths):
    sde = rps.SDE(drift=drift, diffusion=[0.0, 0.001], period=np.pi)
    run = {"h": np.pi / 25, "seed": 1, "scheme": "dirk15"}
    one, other = (rps.pullback(sde, (0, 0), x0=[x, 0], depth=128, **run).x for x in (1, -1))
    assert np.abs(one - other).max() > 1
    for x in (1, -1):
        with pytest.raises(rps.PullbackError, match="no sign of merging"):
            rps.pullback(sde, (0, 0), x0=[x, 0], max_depth=128, paths=paths, **run)


@pytest.mark.parametrize(("decay", "diffusion"), [(0.0, 1.0), (-1.0, 1.0), (-1.0, 0.0)])
def test_a_system_that_does_not_contract_is_refused(decay, diffusion):
    with pytest.raises(rps.PullbackError, match="no sign of merging"):
        rps.pullback(rps.SDE(decay=decay, diffusion=diffusion, period=1.0), (0, 1), h=0.25, seed=1)


@pytest.mark.parametrize("paths", [1, 20])
def test_paths_that_overflow_do_not_count_as_agreeing(paths):
    sde = rps.SDE(decay=-1.0, diffusion=1.0, period=1.0)
    with pytest.raises(rps.PullbackError, match=r"the runs failed.* no sign of merging"):
        rps.pullback(sde, (0, 1), h=0.25, seed=1, paths=paths, on_failure="nan")


def test_slow_contraction_is_told_the_depth_it_needs():
    sde = rps.SDE(decay=0.1, diffusion=1.0, period=1.0)
    with pytest.raises(rps.PullbackError, match=r"depth of about [23]\d\d; raise max_depth"):
        rps.pullback(sde, (0, 1), h=0.25, max_depth=100, seed=1)


def test_what_a_pullback_needs():
    with pytest.raises(ValueError, match="period is None"):
        rps.pullback(rps.SDE(decay=1.0, diffusion=1.0), (0, 1), h=0.1)
    with pytest.raises(ValueError, match=r"h=0.3 does not divide period=1; use h=0.25 or h=0.33"):
        rps.pullback(example1(), (0, 3), h=0.3)
    with pytest.raises(ValueError, match=r"noise .* no past"):
        rps.pullback(example1(), (0, 1), h=0.5, noise=np.zeros((1, 2, 1)))
