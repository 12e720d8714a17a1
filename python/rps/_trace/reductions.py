"""Rules for sums, extremes, norms and differences along axes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rps._trace.tape import Tape
from rps._trace.tracer import FUNCTIONS, UFUNC_METHODS, Rule, Tracer, implements, lift

_ASSOCIATIVE = (  # noqa: SIM905
    "add multiply minimum maximum fmin fmax hypot logaddexp logical_and logical_or logical_xor "
    "bitwise_and bitwise_or"
).split()


def _prepared(ufunc: np.ufunc, a: Tracer) -> Tracer:
    if ufunc.__name__.startswith("logical"):
        return a.astype(bool)
    return a.astype(float) if ufunc in (np.add, np.multiply) else a  # A sum of booleans counts them.


def _reduce(ufunc: np.ufunc, a: Tracer, axis: Any = 0, keepdims: bool = False, initial: Any = None) -> Tracer:
    axes = tuple(range(a.ndim)) if axis is None or a.ndim == 0 else tuple(np.atleast_1d(axis))
    moved = _prepared(ufunc, a).moved(axes, range(len(axes)))
    rest = moved.shape[len(axes) :]
    terms: Any = moved.reshape((math.prod(moved.shape[: len(axes)]), *rest))
    if initial is not None:
        terms = np.concatenate([np.broadcast_to(lift(a.tape, initial), (1, *rest)), terms])
    if len(terms) == 0:
        terms = lift(a.tape, ufunc.reduce(np.zeros(terms.shape), keepdims=True))
    while len(terms) > 1:
        # Pairs keep the graph shallow, and rounding errors as small as NumPy's.
        paired = len(terms) // 2 * 2 if ufunc.__name__ in _ASSOCIATIVE else 2
        joined = ufunc(terms[0:paired:2], terms[1:paired:2])
        terms = joined if paired == len(terms) else np.concatenate([joined, terms[paired:]])
    result: Tracer = terms[0].copy()
    return result.like(np.expand_dims(result.nodes, axes)) if keepdims else result


def _accumulate(ufunc: np.ufunc, a: Tracer, axis: int = 0) -> Tracer:
    if ufunc not in (np.add, np.multiply, np.minimum, np.maximum):
        a.tape.refuse(f"it calls {ufunc.__name__}.accumulate; write it with np.cumsum or a loop")
    nodes = a.tape.scan(ufunc.__name__, np.moveaxis(a.nodes, axis, 0))
    return _prepared(ufunc, a).like(np.moveaxis(nodes, 0, axis))


def _at(ufunc: np.ufunc, a: Any, indices: Any, b: Any) -> None:
    if not isinstance(a, Tracer):
        float(b)  # Ends the trace: a float array cannot take traced values.
    targets = np.arange(a.size).reshape(a.shape)[indices]
    values = np.broadcast_to(lift(a.tape, b), targets.shape).ravel()
    targets = targets.ravel()
    while targets.size:  # Each round serves every target once.
        _, first = np.unique(targets, return_index=True)
        key = np.unravel_index(targets[first], a.shape)
        a[key] = ufunc(a[key], values[first])
        targets, values = np.delete(targets, first), np.delete(values, first)


UFUNC_METHODS.update(
    reduce=_reduce,
    accumulate=_accumulate,
    at=_at,
    outer=lambda ufunc, a, b: ufunc(a.reshape(a.shape + (1,) * b.ndim), b),
)


def _reduction(ufunc: np.ufunc) -> Rule:
    return lambda tape, a, axis=None, **options: ufunc.reduce(lift(tape, a), axis=axis, **options)


def _accumulation(ufunc: np.ufunc) -> Rule:
    return lambda tape, a, axis=None: _accumulate(ufunc, a.ravel() if axis is None else a, axis or 0)


implements(np.sum)(_reduction(np.add))
implements(np.prod)(_reduction(np.multiply))
implements(np.max, np.amax)(_reduction(np.maximum))
implements(np.min, np.amin)(_reduction(np.minimum))
implements(np.any)(_reduction(np.logical_or))
implements(np.all)(_reduction(np.logical_and))
implements(np.cumsum)(_accumulation(np.add))
implements(np.cumprod)(_accumulation(np.multiply))
FUNCTIONS[np.count_nonzero] = lambda tape, a, axis=None: np.sum(a != 0, axis)
FUNCTIONS[np.ptp] = lambda tape, a, axis=None: np.max(a, axis) - np.min(a, axis)
FUNCTIONS[np.trace] = lambda tape, a, *where, **named: np.sum(np.diagonal(a, *where, **named), -1)


@implements(np.mean)
def _mean(tape: Tape, a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = np.sum(a, axis, keepdims=keepdims)
    return total / (a.size // total.size)


@implements(np.average)
def _average(tape: Tape, a: Any, axis: Any = None, weights: Any = None) -> Any:
    a = lift(tape, a)
    weights = lift(tape, 1.0 if weights is None else weights)
    if weights.ndim == 1 and a.ndim > 1:
        weights = np.moveaxis(weights.reshape((-1,) + (1,) * (a.ndim - 1)), 0, axis)
    return np.sum(a * weights, axis) / np.sum(np.broadcast_to(weights, a.shape), axis)


@implements(np.var)
def _var(tape: Tape, a: Any, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Any:
    total = np.sum(np.square(a - np.mean(a, axis, keepdims=True)), axis, keepdims=keepdims)
    return total / (a.size // total.size - ddof)


def _root(total: Any, degree: float = 2) -> Any:
    # The slope at zero is taken as 0, not 0/0: norm(x) * x is smooth there, and runs often start there.
    return np.where(total == 0, 0.0, np.sqrt(total) if degree == 2 else total ** (1 / degree))


@implements(np.std)
def _std(tape: Tape, *arguments: Any, **options: Any) -> Any:
    return _root(_var(tape, *arguments, **options))


@implements(np.linalg.norm)
def _norm(tape: Tape, x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    of_matrix = np.size(axis) == 2 or (axis is None and x.ndim > 1)
    if ord in (None, "fro") or (ord == 2 and not of_matrix):
        return _root(np.sum(x * x, axis, keepdims=keepdims))
    if of_matrix:
        tape.refuse(f"it takes the matrix norm {ord!r}; only the Frobenius norm is traced")
    if abs(ord) == math.inf:
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    if ord in (0, 1):
        return np.sum(abs(x) if ord else x != 0, axis, keepdims=keepdims)
    return _root(np.sum(abs(x) ** ord, axis, keepdims=keepdims), ord)


@implements(np.diff)
def _diff(tape: Tape, a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    body = lift(tape, a).moved(axis, 0)
    parts = [lift(tape, part) for part in (prepend, a, append) if part is not None]
    result = np.concatenate(
        [p.moved(axis, 0) if p.ndim else np.broadcast_to(p, (1, *body.shape[1:])) for p in parts]
    )
    for _ in range(n):
        result = result[1:] != result[:-1] if result.dtype == bool else result[1:] - result[:-1]
    return np.moveaxis(result, 0, axis)


@implements(np.gradient)
def _gradient(tape: Tape, f: Any, *spacing: Any, axis: Any = None, edge_order: int = 1) -> Any:
    axes = range(f.ndim) if axis is None else np.atleast_1d(axis)
    if edge_order != 1 or any(np.ndim(step) for step in spacing):
        tape.refuse(
            "it calls np.gradient with coordinates or edge_order=2; write the differences with slices"
        )
    slopes = []
    for along, step in zip(axes, np.broadcast_to(spacing or 1.0, len(axes)), strict=True):
        g = np.moveaxis(f, along, 0)
        slope = np.concatenate([g[1:2] - g[:1], (g[2:] - g[:-2]) / 2, g[-1:] - g[-2:-1]]) / step
        slopes.append(np.moveaxis(slope, 0, along))
    return slopes[0] if len(slopes) == 1 else tuple(slopes)
