"""Tapes written by hand, to test the compiled core without the tracer."""

import numpy as np

from rps import _core


class Tape:
    """``tape.add(a, b)`` appends a node and returns its number. A float argument becomes a constant."""

    def __init__(self, dim=1):
        self.dim = dim
        self.nodes, self.constants, self.tables = [], [], []
        self.t = self.append("time")
        self.x = [self.append("state", i) for i in range(dim)]

    def append(self, name, *arguments):
        self.nodes.append([_core.operations[name], *arguments, 0, 0, 0][:4])
        return len(self.nodes) - 1

    def constant(self, value):
        self.constants.append(value)
        return self.append("constant", len(self.constants) - 1)

    def table(self, argument, breaks, coefficients):
        self.tables.append((breaks, coefficients))
        return self.append("table", argument, len(self.tables) - 1)

    def __getattr__(self, name):
        return lambda *args: self.append(
            name, *(self.constant(a) if isinstance(a, float) else a for a in args)
        )

    def function(self, *outputs):
        return _core.Function.from_tape(self.dim, self.nodes, self.constants, outputs, self.tables)


def dense_jacobian(function, t, x):
    """The Jacobians at the rows of ``x``, with shape (n, size, dim)."""
    starts, columns = function.pattern()
    jacobian = np.zeros((len(x), function.size, function.dim))
    jacobian[:, np.repeat(np.arange(function.size), np.diff(starts)), columns] = function.jacobian(t, x)
    return jacobian


def assert_same_bits(actual, expected):
    """Equal, signs of zeros included. One NaN is as good as another."""
    np.testing.assert_array_equal(actual, expected)
    np.testing.assert_array_equal(np.signbit(actual) & (actual == 0), np.signbit(expected) & (expected == 0))
