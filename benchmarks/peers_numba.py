"""Backward Euler as users write it with Numba. Each function returns a call that gives the end states.

Example 2 runs on [-6, 14] from 0.5. These are fixed yardsticks: they may be made faster, never slower.
"""

from collections.abc import Callable
from typing import TypeVar

import numba
import numpy as np
from timing import Floats, Run

Kernel = TypeVar("Kernel", bound=Callable[..., object])


def jit(kernel: Kernel) -> Kernel:
    """Compile with every option that helps speed."""
    compiled: Kernel = numba.njit(fastmath=True, error_model="numpy", nogil=True)(kernel)
    return compiled


@jit
def _ordinary(paths: int, steps: int) -> Floats:
    h = 20 / steps
    forcing = h * np.cos(np.pi * (-6 + h * np.arange(1, steps + 1)))
    a, scale, out = 1 + h * (2 * np.pi - 1), h**0.5, np.empty(paths)
    for p in range(paths):
        x = 0.5
        for j in range(steps):
            b = x + scale * np.random.standard_normal() + forcing[j]  # noqa: NPY002
            x = b / a
            for _ in range(50):
                r = x * (a + h * x * x) - b
                if abs(r) < 1e-12:
                    break
                x -= r / (a + 3 * h * x * x)
        out[p] = x
    return out


@jit
def _blocked(rng: np.random.Generator, paths: int, steps: int) -> Floats:
    h = 20 / steps
    forcing = h * np.cos(np.pi * (-6 + h * np.arange(1, steps + 1)))
    a, scale, out = 1 + h * (2 * np.pi - 1), h**0.5, np.empty(paths)
    for first in range(0, paths, 256):
        n = min(256, paths - first)
        x, b = np.full(n, 0.5), np.empty(n)
        for j in range(steps):
            for i in range(n):
                b[i] = x[i] + scale * rng.standard_normal() + forcing[j]
            for i in range(n):
                x[i] = b[i] / a
            unconverged = n
            while unconverged:
                unconverged = 0
                for i in range(n):
                    y = x[i]
                    y -= (y * (a + h * y * y) - b[i]) / (a + 3 * h * y * y)
                    x[i] = y
                    unconverged += abs(y * (a + h * y * y) - b[i]) > 1e-12
        out[first : first + n] = x
    return out


@jit
def _allen_cahn(rng: np.random.Generator, paths: int, steps: int, n: int, h: float) -> Floats:
    k, scale, out = h * (n + 1) ** 2, (h * (n + 1)) ** 0.5, np.empty((paths, n))
    b, r, c = np.empty(n), np.empty(n), np.empty(n)
    for p in range(paths):
        x = np.zeros(n + 2)
        for j in range(steps):
            forcing = h * np.cos(2 * np.pi * (j + 1) * h)
            for i in range(n):
                b[i] = x[i + 1] + scale * rng.standard_normal() + forcing
            while True:
                worst = 0.0
                for i in range(n):
                    y = x[i + 1]
                    r[i] = y * (1 + 2 * k - h + h * y * y) - k * (x[i] + x[i + 2]) - b[i]
                    worst = max(worst, abs(r[i]))
                if worst < 1e-10:
                    break
                upper = rhs = update = 0.0
                for i in range(n):
                    pivot = 1 / (1 + 2 * k - h + 3 * h * x[i + 1] ** 2 + k * upper)
                    upper, rhs = -k * pivot, (r[i] + k * rhs) * pivot
                    c[i], r[i] = upper, rhs
                for i in range(n - 1, -1, -1):
                    update = r[i] - c[i] * update
                    x[i + 1] -= update
        out[p] = x[1:-1]
    return out


def numba_ordinary(paths: int, steps: int) -> Run:
    """Backward Euler on Example 2, one path after another."""
    return lambda: _ordinary(paths, steps)


def numba_blocked(paths: int, steps: int) -> Run:
    """The same, vectorised across paths by hand, with the Jacobian written out."""
    return lambda: _blocked(np.random.default_rng(0), paths, steps)


def numba_allen_cahn(paths: int, steps: int, n: int = 64, h: float = 1 / 256) -> Run:
    """Backward Euler on Allen-Cahn from zero, with a hand-written tridiagonal solve."""
    return lambda: _allen_cahn(np.random.default_rng(0), paths, steps, n, h)
