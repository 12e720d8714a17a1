"""The noise is Brownian motion. Tolerances are 4.5 standard errors, and every sample is seeded."""

import numpy as np
import pytest
from scipy import stats

import rps
from rps import _core

PATHS = 20_000
ERRORS = 4.5


def walk(w, t0, h, steps, paths=PATHS):
    """Standardised increments, then areas if there are any, a row each."""
    increments, areas = _core.increments(w._native, t0, h, steps, width=paths)
    rows = increments[:, 0] if areas is None else np.vstack([increments[:, 0], np.sqrt(12) * areas[:, 0]])
    return rows / np.sqrt(h)


def products(rows):
    # A matrix product would start threads, which are slow on a busy machine.
    return np.einsum("ik,jk->ij", rows, rows) / rows.shape[1]


def assert_white(rows):
    """The rows are standard normal, and neither they nor their squares are correlated."""
    size = rows.shape[1]
    identity = np.eye(len(rows))
    assert np.abs(rows.mean(axis=1)).max() < ERRORS / np.sqrt(size)
    assert np.all(np.abs(products(rows) - identity) < ERRORS * np.sqrt((1 + identity) / size))
    assert np.abs(products(stats.zscore(rows**2, axis=1)) - identity).max() < ERRORS / np.sqrt(size)
    assert stats.kstest(rows.ravel()[:200_000], "norm").pvalue > 1e-4


@pytest.mark.parametrize("area", [False, True])
def test_moments_and_tails(area):
    z = walk(rps.Brownian(1, area=area), -8, 2**-8, 4096, paths=1024 if area else 2048).ravel()
    square = z * z
    for values, moment, variance in [(z, 0, 1), (square, 1, 2), (square * z, 0, 15), (square**2, 3, 96)]:
        assert abs(values.mean() - moment) < ERRORS * np.sqrt(variance / z.size)
    edges = np.array([-np.inf, -4.5, -4, -3.5, *np.linspace(-3, 3, 25), 3.5, 4, 4.5, np.inf])
    counts, _ = np.histogram(z, edges)
    expected = z.size * np.diff(stats.norm.cdf(edges))
    assert np.all(np.abs(counts - expected) < ERRORS * np.sqrt(expected))
    assert stats.chisquare(counts, expected).pvalue > 1e-4


def test_far_tail_and_its_end():
    """Words below 2^34 make u < 2^-30, given which r^2/2 - 30 log 2 is exponential."""
    words = np.random.default_rng(1).integers([[2**34], [2**64]], size=(2, PATHS), dtype=np.uint64)
    excess = (_core.box_muller(words) ** 2).sum(axis=0) / 2 - 30 * np.log(2)
    assert stats.kstest(excess, "expon").pvalue > 1e-4
    assert _core.box_muller([[0], [0]])[0, 0] == pytest.approx(np.sqrt(106 * np.log(2)), rel=1e-15)


@pytest.mark.parametrize("area", [False, True])
@pytest.mark.parametrize(
    ("t0", "h"), [(-1, 0.25), (-4, 1), (-32, 8), (-3, 0.75), (-0.47, 0.13), (2.0**47, 1), (0, 2.0**-60)]
)
def test_increments_and_areas_are_white_on_both_sides(t0, h, area):
    assert_white(walk(rps.Brownian(2, area=area), t0, h, 8))


@pytest.mark.parametrize("area", [False, True])
def test_bridges_of_all_levels_are_independent(area):
    w = rps.Brownian(3, area=area)
    ends = np.concatenate([2.0 ** np.arange(-5, 4), -(2.0 ** np.arange(-5, 4))])
    bridges = (w(ends / 2, PATHS) - w(ends, PATHS) / 2)[..., 0] / np.sqrt(np.abs(ends) / 4)
    assert_white(np.vstack([bridges.T, w([-8, 8], PATHS)[..., 0].T / np.sqrt(8)]))


@pytest.mark.parametrize("area", [False, True])
def test_bridge_between_any_times(area):
    start, middle, end = rps.Brownian(4, area=area)([-0.3, 0.4, 1.7], PATHS)[..., 0].T
    bridge = middle - (1.3 * start + 0.7 * end) / 2
    assert_white(np.array([bridge / np.sqrt(0.7 * 1.3 / 2), (end - start) / np.sqrt(2)]))


@pytest.mark.parametrize(("t0", "h"), [(0, 1), (-4, 4), (-0.3, 0.7)])
def test_area_is_the_integral_of_the_path(t0, h):
    """The trapezoidal rule with n panels misses H by a normal of variance h/(12 n^2)."""
    w, panels, paths = rps.Brownian(5, area=True), 64, 2000
    values = w(np.linspace(t0, t0 + h, panels + 1), paths)[..., 0]
    trapezoid = (values[:, 1:] + values[:, :-1]).mean(axis=1) / 2 - (values[:, 0] + values[:, -1]) / 2
    area = walk(w, t0, h, 1, paths)[1]
    assert_white(panels * (area - trapezoid * np.sqrt(12 / h))[None])


def test_paths_components_seeds_and_area_are_independent():
    times = [0.5, 1]
    blocks = [rps.Brownian(seed)(times, PATHS) for seed in (1, 2, 2**32, 2**32 + 1, 2**64 - 1)]
    blocks += [rps.Brownian(0)(times, range(first, first + 2 * PATHS, 2)) for first in (0, 1, 2**32, 2**35)]
    blocks += [rps.Brownian(1, area=True)(times, PATHS), rps.Brownian(1)(times, PATHS, 4)[..., 1:]]
    increments = np.diff(np.concatenate(blocks, axis=2), axis=1, prepend=0)
    assert_white(increments.reshape(PATHS, -1).T / np.sqrt(0.5))


def test_neighbouring_seeds_share_no_path():
    assert np.unique([rps.Brownian(seed)(1, 1000) for seed in (1, 2)]).size == 2000


def test_one_long_path_is_white():
    assert_white(walk(rps.Brownian(6), -(2**16) / 64, 1 / 64, 16 * PATHS, paths=1).reshape(-1, 16).T)
