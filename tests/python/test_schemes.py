"""Each scheme's formula, order and limits."""

import math
from itertools import pairwise

import numpy as np
import pytest
from equations import example2, increments
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import fsolve

import rps

WIDE_BALL = rps.ProjectedEuler(radius=5.0)
SCHEMES = [
    "backward_euler",
    rps.Theta(0.5),
    "euler_maruyama",
    WIDE_BALL,
    "milstein",
    "implicit_milstein",
    "dirk15",
]


def cubic(t, x):
    return x - x**3 + np.cos(np.pi * t)


def coupled(t, x):
    return np.array([x[1] - x[0] ** 3 + np.cos(np.pi * t), np.sin(2 * x[0]) - x[1] ** 3])


def mixing(t):
    return np.array([[2 + np.sin(np.pi * t), 0.5], [-0.3, 1.5 + np.cos(np.pi * t)]])


def swelling(t, x):
    return (1 + 0.5 * np.sin(np.pi * t)) * (1 + 0.5 * np.sin(2 * x))


PROBLEMS = {
    "additive": {"decay": 1.5, "drift": cubic, "diffusion": lambda t: 2 + np.sin(np.pi * t)},
    "additive system": {"decay": [[1.5, 0.5], [-0.5, 2]], "drift": coupled, "diffusion": mixing},
    "multiplicative": {"decay": 1.5, "drift": cubic, "diffusion": swelling},
    "multiplicative system": {"decay": [[1.5, 0.5], [-0.5, 2]], "drift": coupled, "diffusion": swelling},
}

# The strong order for additive and for multiplicative noise.
ORDERS = {
    "backward_euler": (1.0, 0.5),
    rps.Theta(0.5): (1.0, 0.5),
    "euler_maruyama": (1.0, 0.5),
    WIDE_BALL: (1.0, 0.5),
    "milstein": (1.0, 1.0),
    "implicit_milstein": (1.0, 1.0),
    "dirk15": (1.5, None),
}


def problem(name):
    return rps.SDE(**PROBLEMS[name], period=2.0)


def ends(sde, x0, steps, scheme, paths=1000, span=2.0):
    noise = rps.Brownian(1, area=scheme == "dirk15")
    return rps.solve(
        sde, (0, span), x0, h=span / steps, t_eval=span, paths=paths, noise=noise, scheme=scheme
    ).x[:, 0]


def rms(difference):
    return np.sqrt((difference**2).sum(axis=-1).mean())


def slope(steps, errors):
    return -np.polyfit(np.log(steps), np.log(errors), 1)[0]


@pytest.mark.parametrize(
    ("scheme", "name", "order"),
    [(s, n, orders["multi" in n]) for s, orders in ORDERS.items() for n in PROBLEMS if orders["multi" in n]],
)
def test_strong_order(scheme, name, order):
    sde, steps = problem(name), 2 ** np.arange(8, 13)
    runs = [ends(sde, 0.5, n, scheme, paths=600) for n in steps]
    assert slope(steps[:-1], [rms(a - b) for a, b in pairwise(runs)]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_the_limit_is_that_of_backward_euler(scheme):
    sde, noise = problem("additive system"), rps.Brownian(1, area=True)
    run = {"t_eval": 2, "paths": 32, "noise": noise}
    limit = rps.solve(sde, (0, 2), 0.5, h=2**-15, **run).x[:, 0]
    coarse, fine = (
        rms(rps.solve(sde, (0, 2), 0.5, h=h, scheme=scheme, **run).x[:, 0] - limit) for h in (2**-6, 2**-11)
    )
    assert fine < min(coarse / 10, 3e-3)


@pytest.mark.parametrize("scheme", SCHEMES[:-1])
def test_convergence_to_a_closed_form(scheme):
    sde = rps.SDE(drift=lambda t, x: -0.25 * x * (1 - x**2), diffusion=lambda t, x: 0.5 * (1 - x**2))
    exact = np.tanh(rps.Brownian(1)(2.0, paths=1000)[:, 0] / 2 + np.arctanh(0.3))
    steps = 2 ** np.arange(6, 11)
    errors = [rms(ends(sde, 0.3, n, scheme) - exact) for n in steps]
    assert slope(steps, errors) == pytest.approx(ORDERS[scheme][1], abs=0.1)


@pytest.mark.parametrize("scheme", ["milstein", "implicit_milstein"])
def test_milstein_with_a_matrix_that_commutes(scheme):
    volatility = np.array([[0.5, 0.3, 0.0], [-0.4, 0.2, 0.6]])
    sde = rps.SDE(diffusion=lambda t, x: x[:, None] * volatility, dim=2)
    exact = np.exp(rps.Brownian(1)(2.0, paths=2000, dim=3)[:, 0] @ volatility.T - (volatility**2).sum(axis=1))
    steps = 2 ** np.arange(5, 10)
    assert slope(steps, [rms(ends(sde, 1.0, n, scheme, 2000) / exact - 1) for n in steps]) == pytest.approx(
        1, abs=0.1
    )


def moments(scheme, h):
    """Return the scheme's exact mean and variance at t = 2 for dX = (cos t - X) dt + dW, by linearity."""
    sde = rps.SDE(decay=1.0, drift=lambda t, x: np.cos(t), diffusion=1.0)
    quiet = rps.SDE(decay=1.0, drift=lambda t, x: np.cos(t), diffusion=0.0)
    mean, other = rps.solve(quiet, (0, 2), [1.0, 2.0], h=h, paths=2, scheme=scheme).x[:, -1, 0]
    run = {"h": h, "paths": 2, "scheme": scheme, "noise": rps.Brownian(1, area=True)}
    kicks = (rps.solve(sde, (0, h), 0.0, **run).x - rps.solve(quiet, (0, h), 0.0, **run).x)[:, 1, 0]
    # One step's response is a W + b H; two paths give a and b. H follows from the integral of W.
    w = run["noise"](np.linspace(0, h, 2**14 + 1), paths=2)[..., 0]
    area = (w[:, 1:] + w[:, :-1]).mean(axis=1) / 2 - w[:, -1] / 2
    a, b = np.linalg.solve(np.column_stack([w[:, -1], area]), kicks)
    squared = (other - mean) ** h  # The square of one step's factor.
    return mean, (a**2 + b**2 / 12) * h * (1 - (other - mean) ** 2) / (1 - squared)


@pytest.mark.parametrize(
    ("scheme", "order"),
    [*((s, 1) for s in SCHEMES if s not in ("dirk15", rps.Theta(0.5))), (rps.Theta(0.5), 2), ("dirk15", 2)],
)
def test_weak_order_on_a_linear_problem(scheme, order):
    exact = [(np.cos(2) + np.sin(2) + np.exp(-2)) / 2, (1 - np.exp(-4)) / 2]
    steps = np.array([16, 32, 64])
    errors = np.abs([np.subtract(moments(scheme, 2 / n), exact) for n in steps])
    assert_allclose(slope(steps, errors), order, atol=0.1)


@pytest.mark.parametrize("theta", [0.0, 0.3, 1.0])
@pytest.mark.parametrize("name", ["additive system", "multiplicative system"])
def test_theta_is_its_formula(theta, name):
    h, noise = 0.125, increments(1, 6, 2, 0.125)
    decay, g = np.array(PROBLEMS[name]["decay"]), PROBLEMS[name]["diffusion"]
    x = [np.array([0.5, -1.0])]
    for j, dw in enumerate(noise[0]):
        t, old = j * h, x[-1]
        b = (
            old
            + (1 - theta) * h * (coupled(t, old) - decay @ old)
            + (g(t) @ dw if g is mixing else g(t, old) * dw)
        )
        x.append(
            fsolve(lambda y, t=t, b=b: y - theta * h * (coupled(t + h, y) - decay @ y) - b, old, xtol=1e-12)
        )
    solution = rps.solve(problem(name), (0, 6 * h), x[0], h=h, noise=noise, scheme=rps.Theta(theta))
    assert_allclose(solution.x[0], x, atol=1e-11)


def test_projected_euler_is_its_formula():
    h, radius = 1 / 16, 1.5 * 16 ** (1 / 8)
    x0 = np.array([[3e200, -4e200], [0.3, 0.4]])
    y = np.array([[0.6 * radius, -0.8 * radius], [0.3, 0.4]])
    sde = rps.SDE(drift=coupled, diffusion=0.0, dim=2)
    solution = rps.solve(sde, (0, h), x0, h=h, paths=2, scheme=rps.ProjectedEuler(radius=1.5, gamma=4))
    assert_allclose(solution.x[:, 1], [one + h * coupled(0, one) for one in y], rtol=1e-14)
    assert solution.stats["projections"] == 1


def test_a_ball_too_small_for_the_solution_is_warned_of():
    sde = rps.SDE(drift=lambda t, x: 1000 - x**3, diffusion=1.0)
    with pytest.warns(RuntimeWarning, match=r"rps.ProjectedEuler\(radius") as caught:
        rps.solve(sde, (0, 1), 10.0, h=0.001, scheme="projected_euler", seed=1)
    assert caught[0].filename == __file__


def test_the_errors_of_dirk15_on_example_2():
    reference = ends(example2(), 0.5, 2**14, "dirk15")
    errors = [rms(ends(example2(), 0.5, n, "dirk15") - reference) for n in (16, 64, 256, 1024)]
    # Two digits from another 1,000 paths: each side has a standard error of about 3%.
    assert_allclose(errors, [7.6e-3, 5.7e-4, 4.6e-5, 5.0e-6], rtol=0.13)


@pytest.mark.parametrize(("h", "ratio"), [(0.1, 1.0004), (1.0, 1.0313), (10.0, 1.0631)])
def test_the_stationary_variance_of_dirk15(h, ratio):
    x = rps.solve(
        rps.SDE(decay=1.0, diffusion=1.0), (0, 4100 * h), 0.0, h=h, paths=1000, seed=1, scheme="dirk15"
    ).x
    squares = 2 * (x[:, 100:, 0] ** 2).mean(axis=1)
    assert squares.mean() == pytest.approx(ratio, abs=4 * squares.std() / np.sqrt(1000))


def test_dirk15_is_exact_for_a_diffusion_that_jumps_on_the_grid():
    table = rps.PeriodicTable([0, 0.3], [1.0, 3.0], 1.0, kind="step")
    sde = rps.SDE(diffusion=table, period=1.0)
    solution = rps.solve(sde, (0, 3), 0.0, h=0.1, seed=1, scheme="dirk15")
    dw = np.diff(solution.noise(solution.t).ravel())
    assert_allclose(np.diff(solution.x.ravel()), np.tile([1] * 3 + [3] * 7, 3) * dw, atol=1e-14)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_shift_identity(scheme):
    sde = problem("additive system" if scheme == "dirk15" else "multiplicative system")
    later = rps.pullback(sde, (2, 4), h=0.02, paths=9, seed=1, scheme=scheme)
    shifted = rps.pullback(sde, (0, 2), h=0.02, paths=9, noise=later.noise.shift(2), scheme=scheme, x0=1.0)
    assert_allclose(later.x, shifted.x, atol=1e-8, rtol=0)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_path_has_the_same_bits_alone(scheme):
    sde = problem("additive system" if scheme == "dirk15" else "multiplicative system")
    run = {"h": 0.05, "seed": 1, "scheme": scheme}
    together = rps.solve(sde, (0, 1), 0.5, paths=301, threads=3, **run).x
    assert_array_equal(rps.solve(sde, (0, 1), 0.5, paths=range(77, 78), **run).x[0], together[77])


def test_milstein_on_the_slow_path():
    with pytest.warns(rps.SlowPathWarning):
        slow = rps.SDE(decay=1.0, diffusion=lambda t, x: 2 + math.sin(x))
    fast = rps.SDE(decay=1.0, diffusion=lambda t, x: 2 + np.sin(x))
    assert_allclose(*(ends(sde, 0.5, 32, "milstein", 3) for sde in (slow, fast)), atol=1e-6)


def test_unsound_combinations_are_refused():
    with pytest.raises(ValueError, match=r"dirk15.* additive.*'implicit_milstein'"):
        rps.solve(problem("multiplicative"), (0, 1), 0.0, h=0.5, scheme="dirk15")
    for noise in (rps.Brownian(1), np.zeros((1, 2, 1))):
        with pytest.raises(ValueError, match="area=True"):
            rps.solve(problem("additive"), (0, 1), 0.0, h=0.5, scheme="dirk15", noise=noise)
    for diffusion in (
        lambda t, x: [1.0, x[0]],
        lambda t, x: [[x[1], 0], [0, x[0]]],
        lambda t, x: [1.0, np.maximum(x[0] - 2, 0)],
    ):
        for scheme, instead in [("milstein", "euler_maruyama"), ("implicit_milstein", "backward_euler")]:
            with pytest.raises(ValueError, match=f"commutes.*'{instead}'"):
                rps.solve(rps.SDE(diffusion=diffusion, dim=2), (0, 1), 0.0, h=0.5, scheme=scheme)


@pytest.mark.parametrize("scheme", ["euler_maruyama", "milstein"])
def test_an_explosion_suggests_an_implicit_scheme(scheme):
    with pytest.raises(rps.StepError, match=r"exploded.*'backward_euler'"):
        rps.solve(example2(), (0, 2), 20.0, h=0.01, scheme=scheme, seed=1)
    for stable in ("backward_euler", "projected_euler"):
        assert abs(rps.solve(example2(), (0, 2), 20.0, h=0.01, scheme=stable, seed=1).x[0, -1, 0]) < 2


def test_a_square_root_loses_the_paths_that_go_below_zero():
    sde = rps.SDE(drift=lambda t, x: 0.2 * (0.041 - x), diffusion=lambda t, x: 0.2 * np.sqrt(x))
    run = {"h": 1 / 250, "paths": 200, "seed": 1}
    with pytest.raises(rps.StepError, match="diffusion is not finite"):
        rps.solve(sde, (0, 10), 0.04, **run)
    solution = rps.solve(sde, (0, 10), 0.04, on_failure="nan", **run)
    x = [np.full(200, 0.04)]
    with np.errstate(invalid="ignore"):
        for dw in np.diff(solution.noise(solution.t, paths=200)[..., 0]).T:
            x.append((x[-1] + 0.2 * 0.041 / 250 + 0.2 * np.sqrt(x[-1]) * dw) / (1 + 0.2 / 250))
    assert 0 < solution.failed.sum() < 200
    assert_array_equal(solution.failed, np.isnan(x[-1]))
    assert_allclose(solution.x[..., 0], np.transpose(x), atol=1e-9)


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: rps.Theta(1.5), "theta=1.5"),
        (lambda: rps.Theta(np.nan), "theta is nan"),
        (lambda: rps.ProjectedEuler(radius=0), "radius=0"),
        (lambda: rps.ProjectedEuler(gamma=0.5), "gamma=0.5"),
    ],
)
def test_parameters_out_of_range(make, text):
    with pytest.raises(ValueError, match=text):
        make()


@pytest.mark.parametrize("scheme", ["milstein", "implicit_milstein"])
def test_an_infinite_derivative_of_the_diffusion_is_named(scheme):
    sde = rps.SDE(drift=lambda t, x: 1 - x, diffusion=lambda t, x: np.sqrt(x))
    with pytest.raises(rps.StepError, match="derivative of the diffusion"):
        rps.solve(sde, (0, 1), 0.0, h=0.1, seed=1, scheme=scheme)
