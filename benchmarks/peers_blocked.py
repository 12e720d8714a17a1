"""El Nino and a drift with tanh and exp, blocked by hand in Numba and tuned as far as we could."""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from peers_numba import jit
from timing import Floats, Run

BLOCK = 256


@jit
def _el_nino(rng: np.random.Generator, paths: int, steps: int, h: float) -> Floats:
    # The step is linear, so its matrix is inverted ahead, once for all paths.
    a = 1 + h * (0.0638390 + 0.1453021 * np.sin(2 * np.pi * h * np.arange(1, steps + 1) / 12 + 0.5161836))
    b, c, d = -h * 0.0136734, h * 1.293908, 1 + h * 0.00875419
    inverse = 1 / (a * d - b * c)
    g0, g1, out = 0.202241 * h**0.5, 1.554782 * h**0.5, np.empty((paths, 2))
    z = np.empty(2 * BLOCK)
    for first in range(0, paths, BLOCK):
        n = min(BLOCK, paths - first)
        temperature, depth = np.zeros(n), np.zeros(n)
        for j in range(steps):
            for i in range(2 * n):
                z[i] = rng.standard_normal()
            m00, m01, m10, m11 = d * inverse[j], -b * inverse[j], -c * inverse[j], a[j] * inverse[j]
            z0, z1 = z[:n], z[n:]
            for i in range(n):
                u, v = temperature[i] + g0 * z0[i], depth[i] + g1 * z1[i]
                temperature[i], depth[i] = m00 * u + m01 * v, m10 * u + m11 * v
        out[first : first + n, 0], out[first : first + n, 1] = temperature, depth
    return out


def _from_bits(_context: Any, _bits: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(numba.float64))

    return numba.float64(numba.int64), generate


_as_double = intrinsic(_from_bits)


def _plain_exp(x: float) -> float:
    """Return exp(x) to about 1e-15 for |x| < 700. Unlike the C library's, it vectorises."""
    k = np.rint(x * 1.4426950408889634)
    r = x - k * 0.6931471805599453
    r2 = r * r
    r4 = r2 * r2
    low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800)) + r4 * (1 / 479001600)
    value: float = (low + r4 * (middle + r4 * high)) * _as_double((np.int64(np.int32(k)) + 1023) << 52)
    return value


_exp = numba.njit(fastmath=True, error_model="numpy", inline="always")(_plain_exp)


@jit
def _neuron(rng: np.random.Generator, paths: int, steps: int) -> Floats:
    h = 20 / steps
    forcing = h * np.cos(np.pi * h * np.arange(1, steps + 1))
    a, scale, out = 1 + 3 * h, h**0.5, np.empty(paths)
    for first in range(0, paths, BLOCK):
        n = min(BLOCK, paths - first)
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
                    tanh, bump = 1 - 2 / (_exp(4 * y) + 1), _exp(-y * y)
                    update = (a * y - h * (tanh + bump) - b[i]) / (a - 2 * h * (1 - tanh * tanh - y * bump))
                    x[i] = y - update
                    # |f''| < 6, so the next residual is below 3 h update^2 and need not be evaluated.
                    unconverged += 3 * h * update * update > 1e-12
        out[first : first + n] = x
    return out


def _generator() -> np.random.Generator:
    """Return the fastest of NumPy's generators under Numba."""
    return np.random.Generator(np.random.SFC64(0))


def numba_el_nino(paths: int, steps: int, h: float) -> Run:
    """Return backward Euler on the recharge oscillator from zero."""
    return lambda: _el_nino(_generator(), paths, steps, h)


def numba_neuron(paths: int, steps: int) -> Run:
    """Return backward Euler on dX = (-3 X + tanh 2X + exp(-X^2) + cos pi t) dt + dW on [0, 20] from 0.5."""
    return lambda: _neuron(_generator(), paths, steps)
