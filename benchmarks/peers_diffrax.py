"""Example 2 with diffrax, in float64."""

import warnings
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import optimistix
from timing import Run

jax.config.update("jax_enable_x64", True)
# With additive noise the two calculi agree.
warnings.filterwarnings("ignore", "`ImplicitEuler` is not marked as converging")


def diffrax_example2(
    paths: int,
    steps: int,
    scheme: str = "implicit",
    resolution: int | None = None,
    span: tuple[int, int] = (-6, 14),
) -> Run:
    """Return a call that gives the end states.

    `scheme` is "implicit" or "shark". With `resolution`, the path is reproducible: runs of up to that many
    steps see the same one.
    """
    start, end = span
    if scheme == "shark":
        solver, area = diffrax.ShARK(), diffrax.SpaceTimeLevyArea
    else:
        solver, area = (
            diffrax.ImplicitEuler(root_finder=optimistix.Newton(1e-10, 1e-10)),
            diffrax.BrownianIncrement,
        )

    def one_path(key: Any) -> Any:
        if resolution:
            noise = diffrax.VirtualBrownianTree(
                start, end, (end - start) / 2 / resolution, (), key, levy_area=area
            )
        else:
            noise = diffrax.UnsafeBrownianPath((), key, levy_area=area)
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, x, _: -2 * jnp.pi * x + x - x**3 + jnp.cos(jnp.pi * t)),
            diffrax.ControlTerm(lambda t, x, _: jnp.array(1.0), noise),
        )
        options = {"max_steps": steps + 1, "adjoint": diffrax.ForwardMode()}
        return diffrax.diffeqsolve(
            terms, solver, start, end, (end - start) / steps, jnp.array(0.5), **options
        ).ys[0]

    run, keys = jax.jit(jax.vmap(one_path)), jax.random.split(jax.random.key(0), paths)
    return lambda: np.asarray(run(keys).block_until_ready())
