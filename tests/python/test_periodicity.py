"""The shift experiment."""

import numpy as np
import pytest
from equations import coupled, example1, example2, mean_and_error
from numpy.testing import assert_allclose, assert_array_equal

import rps


def test_gap_is_that_of_stored_paths():
    sde, run = coupled(), {"h": 0.05, "paths": 100}
    study = rps.periodicity(sde, (-1, 2), [1, 0], seed=2, **run)
    plain, shifted = (
        rps.solve(sde, (-1, 2), [1, 0], noise=w, **run) for w in (study.noise, study.noise.shift(-1))
    )
    mean, error = mean_and_error(((plain.x[:, :-20] - shifted.x[:, 20:]) ** 2).sum(axis=2))
    assert_array_equal(study.t, shifted.t[20:])
    assert_allclose(study.gap, np.sqrt(mean), rtol=1e-9)
    assert_allclose(study.stderr, error / (2 * np.sqrt(mean)), rtol=1e-9)
    some = rps.periodicity(sde, (-1, 2), [1, 0], seed=2, t_eval=[2, 0, 0.5], **run)
    assert_array_equal(some.gap, study.gap[[40, 0, 10]])


def test_gap_of_a_linear_equation_decays_at_the_rate_of_the_scheme():
    study = rps.periodicity(example1(), (-5, 0), 0.3, h=0.01, paths=20, seed=1)
    assert_allclose(study.gap[1:] / study.gap[:-1], 1 / (1 + np.pi * 0.01), rtol=1e-7)


@pytest.mark.parametrize("unit", [1.0, 1e-170, 1e170])
def test_gap_of_the_pull_back_is_at_tolerance_throughout(unit):
    study = rps.periodicity(example2(unit), (0, 6), h=0.02, tol=1e-4, paths=50, seed=1)
    assert (study.t[0], study.t[-1]) == (2, 6)
    assert 0 < study.gap.max() < 1e-4 * unit


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t_span": (0, 0.5)}, "shorter than period"),
        ({"t_span": (0, 3), "h": 0.3}, "does not divide period"),
        ({"t_eval": [0.5]}, "less than a period into the span"),
        ({"noise": np.zeros((1, 8, 1))}, "cannot be shifted"),
        ({"t_span": (0, 1e12)}, "GB of memory.*t_eval"),
        ({"sde": rps.SDE(diffusion=1.0)}, "period is None"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        rps.periodicity(**{"sde": example1(), "t_span": (0, 2), "x0": 0.3, "h": 0.25} | change)
