"""The periodic measure: against stored paths and closed forms."""

import numpy as np
import pytest
from equations import coupled, example1, example2, mean_and_error
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rps

LEVELS = [0, 0.001, 0.05, 0.3, 0.5, 0.9, 0.995, 1]


def assert_describes(measure, x):
    """`x` is (paths, times, dim)."""
    size = np.abs(x).max()
    x, close = x / size, {"rtol": 1e-7, "atol": 1e-15}
    assert_allclose(np.array([measure.mean, measure.stderr]) / size, mean_and_error(x), **close)
    assert_allclose(measure.std / size, x.std(axis=0, ddof=1), **close)
    missed = np.abs(measure.quantile(LEVELS) / size - np.quantile(x, LEVELS, axis=0, method="inverted_cdf"))
    assert np.all(missed <= measure.quantile_accuracy(LEVELS) / size + 1e-15)


def sample(values, **options):
    """The measure of a process that stays at `values`."""
    still = rps.SDE(diffusion=0.0, period=1.0)
    return rps.periodic_measure(still, h=1, x0=values, depth=0, paths=len(values), **options)


def test_statistics_are_those_of_stored_paths():
    run = {"h": 0.125, "paths": 1001, "seed": 5}
    measure = rps.periodic_measure(coupled(), moments=5, **run)
    star = rps.pullback(coupled(), (0, 0.875), **run)
    x, n = star.x, 1001
    assert measure.depth == star.depth
    assert_array_equal(measure.t, star.t)
    assert_describes(measure, x)
    for p in range(6):
        assert_allclose([measure.moment(p), measure.moment_stderr(p)], mean_and_error(x**p), rtol=1e-9)
    centred = x - x.mean(axis=0)
    products = centred[..., :, None] * centred[..., None, :] * n / (n - 1)
    assert_allclose([measure.cov, measure.cov_stderr], mean_and_error(products), rtol=1e-9)
    assert_allclose(
        measure.std_stderr, np.einsum("tii->ti", measure.cov_stderr) / (2 * measure.std), rtol=1e-9
    )
    assert np.all(measure.quantile_accuracy([0.05, 0.5, 0.95]) < 0.05 * measure.std)
    assert measure.quantile(0.5).shape == measure.density(0.0).shape == (8, 2)


def test_example_1_is_gaussian():
    h, n = 0.01, 40_000
    measure = rps.periodic_measure(example1(), h=h, t_eval=[0, 0.25, 0.6], paths=n, seed=1)
    t = measure.t[:, None]
    # The scheme's response to sin 2πt; as h shrinks it tends to (sin 2πt - 2 cos 2πt) / 5π.
    mean = (h * np.exp(2j * np.pi * t) / (1 + np.pi * h - np.exp(-2j * np.pi * h))).imag
    assert_allclose(mean, (np.sin(2 * np.pi * t) - 2 * np.cos(2 * np.pi * t)) / (5 * np.pi), atol=h / 2)
    law = stats.norm(mean, (2 * np.pi + np.pi**2 * h) ** -0.5)
    assert np.all(np.abs(measure.mean - mean) < 4 * measure.stderr)
    assert np.all(np.abs(measure.std - law.std()) < 4 * measure.std_stderr)
    assert np.all(1 + measure.moment(2) < 1.7004)  # Theorem 3.2
    for q in (0.05, 0.5, 0.9):
        error = np.sqrt(q * (1 - q) / n) / law.pdf(law.ppf(q))
        assert np.all(np.abs(measure.quantile(q) - law.ppf(q)) < 4 * error)
        assert_allclose(measure.quantile_stderr(q), error, rtol=0.25)
    for x in (-0.7, 0.0, 0.4):
        assert np.all(np.abs(measure.density(x) - law.pdf(x)) < 4 * measure.density_stderr(x))
        assert_allclose(measure.density_stderr(x, 0.05), np.sqrt(law.pdf(x) / (0.05 * n)), rtol=0.1)
    grid = np.linspace(-3, 3, 601)
    assert_allclose(measure.density(grid).sum(axis=0) * 0.01, 1, atol=1e-3)


NORMAL = np.random.default_rng(1).normal(size=4000)
LATE = np.arange(4000) >= 3960  # Paths that the pilot does not see.


@pytest.mark.parametrize(
    ("values", "middle"),
    [
        pytest.param(1e8 + NORMAL, 0.05, id="far from zero"),
        pytest.param(1e-200 * NORMAL, 5e-202, id="tiny"),
        pytest.param(1e200 * NORMAL, 5e198, id="huge"),
        pytest.param(NORMAL / NORMAL[::-1], 0.1, id="heavy tails"),
        pytest.param(NORMAL + 1e4 * LATE, 0.05, id="rare mode"),
        pytest.param(1e-100 * NORMAL + LATE, 0.01, id="rare mode beyond overflow"),
        pytest.param(1e-6 * NORMAL * LATE, 1e-8, id="no spread in the pilot"),
        pytest.param(NORMAL + 1e3 * (np.arange(4000) >= 32), 2.0, id="pilot in the rare mode"),
        pytest.param(np.full(4000, 0.1), 0.0, id="a point"),
    ],
)
def test_awkward_laws(values, middle):
    measure = sample(values)
    assert_describes(measure, values[:, None, None])
    assert measure.quantile_accuracy(0.5) <= middle
    lean = sample(values, histogram=False)
    assert_allclose([lean.mean, lean.std], [measure.mean, measure.std], rtol=1e-9)


@settings(max_examples=150)
@given(st.lists(st.floats(-1e30, 1e30, allow_subnormal=False), min_size=2, max_size=60).filter(any))
def test_any_sample(values):
    assert_describes(sample(values), np.reshape(values, (-1, 1, 1)))


def test_phases_are_taken_modulo_the_period():
    run = {"h": 0.25, "paths": 40, "seed": 1}
    whole, some = (rps.periodic_measure(example2(), t_eval=t, **run) for t in (None, [1.75, 2, -0.5, 4.25]))
    assert_array_equal(some.t, [1.75, 2, -0.5, 4.25])
    assert_array_equal(some.mean, whole.mean[[7, 0, 6, 1]])


def test_what_was_not_kept_says_how_to_keep_it():
    measure = rps.periodic_measure(coupled(), h=0.25, covariance=False, histogram=False, paths=10, seed=1)
    for ask, remedy in [
        (lambda: measure.cov, "covariance=True"),
        (lambda: measure.cov_stderr, "covariance=True"),
        (lambda: measure.quantile(0.5), "histogram=True"),
        (lambda: measure.density(0.5), "histogram=True"),
        (lambda: measure.moment(5), "moments=5"),
        (lambda: measure.quantile(95), "from 0 to 1"),
    ]:
        with pytest.raises(ValueError, match=remedy):
            ask()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"h": 0.3}, "does not divide period"),
        ({"t_eval": 0.3}, "not a grid time"),
        ({"t_eval": 1e300}, "too far"),
        ({"moments": 1}, "moments=1"),
        ({"h": 1e-10}, "GB of memory.*t_eval"),
        ({"sde": rps.SDE(diffusion=1.0)}, "period is None"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        rps.periodic_measure(**{"sde": example1(), "h": 0.25} | change)
