"""Equations that the tests of the studies share."""

import numpy as np

import rps


def linear():
    """The paper's Example 1."""
    return rps.SDE(decay=np.pi, drift=lambda t, x: np.sin(2 * np.pi * t), diffusion=1.0, period=1.0)


def cubic(unit=1.0):
    """The paper's Example 2, with the state multiplied by `unit`."""
    drift = lambda t, x: x - x * (x / unit) ** 2 + unit * np.cos(np.pi * t)
    return rps.SDE(decay=2 * np.pi, drift=drift, diffusion=unit, period=2.0)


def coupled():
    drift = lambda t, x: [x[1] - x[0] ** 3 + np.cos(2 * np.pi * t), x[0] ** 2 - x[1] ** 3]
    return rps.SDE(decay=[4.0, 5.0], drift=drift, diffusion=[[1.0, 0.5], [0.0, 0.7]], period=1.0)


def square_root():
    """Some of its paths go below zero, and fail."""
    return rps.SDE(drift=lambda t, x: 0.2 * (0.041 - x), diffusion=lambda t, x: 0.2 * np.sqrt(x), period=2.0)


def mean_and_error(values):
    """Over the first axis."""
    return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))
