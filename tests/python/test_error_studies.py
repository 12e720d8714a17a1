"""Strong and weak errors: against stored paths, closed forms and the paper."""

import math

import numpy as np
import pytest
from equations import coupled, example1, example2, mean_and_error
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import rps

PAPER = {"h": 20 / 2 ** np.arange(7, 13), "reference": 20 / 2**15, "paths": 5000, "seed": 1}


def exact_linear_errors(t0, span, steps, reference):
    """Example 1 from 0.3: the scheme's end state is a number plus a weighted sum of the increments."""

    def end(h):
        n = round(span / h)
        weights = (1 + np.pi * h) ** -np.arange(n, 0, -1.0)
        mean = 0.3 * weights[0] + h * weights @ np.sin(2 * np.pi * (t0 + h * np.arange(1, n + 1)))
        return mean, weights.repeat(round(h / reference))

    mean, weights = end(reference)
    return np.sqrt([(m - mean) ** 2 + reference * ((w - weights) ** 2).sum() for m, w in map(end, steps)])


def stored(sde, study, reference, x0, **run):
    """For each step, the states on its grid and the reference's at the same times."""

    def states(h):
        options = {"h": h, "noise": study.noise, "paths": study.paths, **run}
        if x0 is None:
            return rps.pullback(sde, (0, 1), depth=study.depth, **options).x
        return rps.solve(sde, (0, 1), x0, **options).x

    fine = states(reference)
    return [(states(h), fine[:, :: round(h / reference)]) for h in study.h]


def test_example_1_of_the_paper():
    exact = exact_linear_errors(-5, 20, PAPER["h"], PAPER["reference"])
    assert_allclose(exact, [0.088581, 0.047249, 0.024362, 0.012276, 0.006058, 0.002904], atol=6e-7)
    study = rps.strong_error(example1(), (-5, 15), 0.3, **PAPER)
    assert np.all(np.abs(study.error - exact) < 3.5 * study.stderr)
    assert study.order == pytest.approx(0.9836, abs=0.015)
    assert study.residual == pytest.approx(0.0697, abs=0.03)
    assert np.all(study.sup_error >= study.error)
    assert np.all(study.sup_error < 1.3 * study.error)


def test_example_2_of_the_paper():
    study = rps.strong_error(example2(), (-6, 14), 0.5, **PAPER)
    # Both sides have sampling errors of 1%.
    assert_allclose(study.error, [0.0922, 0.0524, 0.0276, 0.0143, 0.00715, 0.00345], rtol=0.05)
    assert study.order == pytest.approx(0.9495, abs=0.015)
    assert study.residual == pytest.approx(0.1153, abs=0.03)


def test_interval_covers_the_exact_slope_for_95_percent_of_seeds():
    sde, h, seeds = example1(), [1 / 4, 1 / 8, 1 / 16, 1 / 32], 1000
    slope = np.polyfit(np.log(h), np.log(exact_linear_errors(0, 1, h, 1 / 256)), 1)[0]
    studies = (
        rps.strong_error(sde, (0, 1), 0.3, h=h, reference=1 / 256, paths=200, seed=s) for s in range(seeds)
    )
    covered = sum(low <= slope <= high for low, high in (study.order_interval for study in studies))
    assert abs(covered / seeds - 0.95) < 3 * math.sqrt(0.95 * 0.05 / seeds)


@pytest.mark.parametrize("x0", [[0.5, -0.2], None])
@pytest.mark.parametrize("scheme", ["backward_euler", "dirk15"])
def test_strong_error_is_that_of_stored_paths(x0, scheme):
    sde, h = coupled(), [1 / 16, 1 / 4, 1 / 32, 1 / 8]
    study = rps.strong_error(sde, (0, 1), x0, h=h, reference=1 / 256, paths=150, seed=3, scheme=scheme)
    squares = [((x - fine) ** 2).sum(axis=2) for x, fine in stored(sde, study, 1 / 256, x0, scheme=scheme)]
    ends = np.transpose([square[:, -1] for square in squares])
    mean, error = mean_and_error(ends)
    assert_allclose(study.h, h, rtol=0)
    assert_allclose(study.error, np.sqrt(mean), rtol=1e-7)
    assert_allclose(study.stderr, error / (2 * np.sqrt(mean)), rtol=1e-7)
    assert_allclose(study.sup_error, [np.sqrt(square.mean(axis=0).max()) for square in squares], rtol=1e-7)
    (slope, _), residual, *_ = np.polyfit(np.log(h), np.log(mean) / 2, 1, full=True)
    assert_allclose([study.order, study.residual], [slope, np.sqrt(residual[0])], rtol=1e-5)
    effects = np.polyfit(np.log(h), (ends / mean / 2).T, 1)[0]
    assert_allclose(study.order_interval, stats.t.interval(0.95, 149, slope, stats.sem(effects)), rtol=1e-6)


def test_weak_error_is_that_of_stored_paths():
    sde, observable = coupled(), lambda x: x[0] ** 2 + x[1] ** 2
    study = rps.weak_error(
        sde, (0, 1), [1, 1], observable=observable, h=[1 / 8, 1 / 16], reference=1 / 128, paths=3000, seed=3
    )
    changes = [(observable(x.T) - observable(fine.T)).T for x, fine in stored(sde, study, 1 / 128, [1, 1])]
    mean, error = mean_and_error(np.transpose([change[:, -1] for change in changes]))
    assert_allclose(study.error, np.abs(mean), rtol=1e-8)
    assert_allclose(study.stderr, error, rtol=1e-8)
    assert_allclose(study.sup_error, [np.abs(change.mean(axis=0)).max() for change in changes], rtol=1e-8)


def test_weak_error_of_the_stationary_variance():
    sde, h = rps.SDE(decay=np.pi, diffusion=1.0, period=1), np.array([1 / 4, 1 / 8, 1 / 16])
    study = rps.weak_error(sde, (0, 0), observable=np.square, h=h, reference=1 / 128, paths=10_000, seed=1)
    variance = lambda h: 1 / (2 * np.pi + np.pi**2 * h)
    assert np.all(np.abs(study.error - (variance(1 / 128) - variance(h))) < 3.5 * study.stderr)


@settings(max_examples=15)
@given(st.lists(st.sampled_from([8, 9, 10, 12, 15, 18, 24, 45, 120]), min_size=1, max_size=5, unique=True))
def test_any_multiples_match_backward_euler_on_summed_increments(multiples):
    increments = np.random.default_rng(1).normal(0, 360**-0.5, (5, 360, 1))

    def end(m):
        x, h = 0.3, m / 360
        for j, w in enumerate(increments.reshape(5, -1, m).sum(axis=2).T):
            x = (x + h * np.sin(2 * np.pi * (j + 1) * h) + w) / (1 + np.pi * h)
        return x

    study = rps.strong_error(
        example1(), (0, 1), 0.3, h=np.divide(multiples, 360), reference=1 / 360, noise=increments
    )
    assert_allclose(study.error, [np.sqrt(np.mean((end(m) - end(1)) ** 2)) for m in multiples], rtol=1e-9)


def test_errors_at_rounding_level_give_no_slope():
    with pytest.warns(RuntimeWarning, match="rounding level"):
        study = rps.strong_error(
            rps.SDE(diffusion=1.0), (0, 1), 0, h=[1 / 4, 1 / 64], reference=1 / 1024, paths=100, seed=1
        )
    assert study.error.max() < 1e-14
    assert math.isnan(study.order)
    assert "no order" in repr(study)


def test_a_close_reference_warns_and_steepens_the_slope():
    sde = rps.SDE(drift=lambda t, x: t, diffusion=0.0)
    with pytest.warns(RuntimeWarning, match="too close") as caught:
        study = rps.strong_error(sde, (0, 1), 0, h=[1 / 8, 1 / 16, 1 / 32], reference=1 / 64)
    assert caught[0].filename == __file__
    assert_allclose(study.error, np.array([7, 3, 1]) / 128)
    assert np.isnan([*study.stderr, *study.order_interval]).all()
    assert "one path gives no standard errors" in repr(study)


def test_a_weak_error_lost_in_noise_warns():
    sde = rps.SDE(decay=1.0, diffusion=1.0)
    with pytest.warns(RuntimeWarning, match="lost in sampling noise"):
        rps.weak_error(sde, (0, 1), 0, observable=np.sin, h=[0.5, 0.25], reference=1 / 64, paths=100, seed=1)


@pytest.mark.parametrize("unit", [1e-200, 1e-100, 1e100, 1e200])
def test_extreme_units_scale_the_errors(unit):
    one, other = (
        rps.strong_error(example2(u), (0, 1), u, h=[1 / 4, 1 / 8], reference=1 / 64, paths=50, seed=1)
        for u in (1.0, unit)
    )
    for name in ("error", "stderr", "sup_error"):
        assert_allclose(getattr(other, name) / unit, getattr(one, name), rtol=1e-7)
    assert_allclose(other.order_interval, one.order_interval, rtol=1e-7)


def test_an_event_that_only_the_coarsest_step_sees():
    # x(1) is (1 + h) / 2.
    sde, event = rps.SDE(drift=lambda t, x: t, diffusion=0.0), lambda x: x > 0.7
    with pytest.warns(RuntimeWarning, match="h=0.125 are at rounding level"):
        study = rps.weak_error(sde, (0, 1), 0, observable=event, h=[0.5, 0.125], reference=1 / 64, paths=2)
    assert study.error.tolist() == [1, 0]


def test_an_unstable_step_is_named():
    sde = rps.SDE(decay=100.0, diffusion=1.0)
    with pytest.raises(ValueError, match=r"h=0.25 overflow.*unstable"):
        rps.strong_error(
            sde, (0, 30), 1, h=[1 / 4, 1 / 128], reference=1 / 1024, scheme="euler_maruyama", seed=1
        )


def test_an_observable_that_is_not_finite_is_named():
    with pytest.raises(ValueError, match="observable is not finite"):
        rps.weak_error(
            example1(), (0, 1), 0.3, observable=np.log, h=0.125, reference=1 / 64, paths=50, seed=1
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"h": [0.25, 0.2]}, r"h=0.2 is not a whole multiple of reference=0.015625; use h=0.125 or h=0.25"),
        ({"h": 1 / 128}, r"not a whole multiple.*use h=0.015625,"),
        ({"h": 0.75}, "does not divide t_span"),
        ({"h": 2, "x0": None}, "does not divide period"),
        ({"h": [0.5, 0.5]}, "twice"),
        ({"h": []}, "h has shape"),
        ({"h": [0.5, -0.5]}, "not positive"),
        ({"reference": 0.3}, "reference=0.3 does not divide"),
        ({"depth": 3}, "do not apply"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        rps.strong_error(example1(), (0, 2), **{"x0": 0.3, "h": 0.5, "reference": 1 / 64} | change)


def test_an_observable_that_indexes_a_number_is_told_so():
    with pytest.raises(ValueError, match="observable uses x as a vector.*use x as a number"):
        rps.weak_error(rps.SDE(diffusion=1), (0, 1), 0, observable=lambda x: x[0], h=0.5, reference=1 / 16)
