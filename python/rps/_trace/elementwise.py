"""Rules for ufuncs and other functions that act entry by entry."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rps._trace.tape import Tape
from rps._trace.tracer import UFUNCS, Rule, Tracer, implements, lift


def _operation(name: str, boolean: bool = False) -> Rule:
    def rule(*arguments: Tracer) -> Tracer:
        tape = arguments[0].tape
        return Tracer(tape, tape.apply(name, *[argument.nodes for argument in arguments]), boolean)

    return rule


def _closed(name: str, on_booleans: str) -> Rule:
    """Return the rule of an operation that takes two booleans to a boolean, as True + True is True."""
    numeric, logical = _operation(name), _operation(on_booleans, True)
    return lambda a, b: logical(a, b) if a.boolean and b.boolean else numeric(a, b)


def _truth(a: Tracer) -> Tracer:
    return a.astype(bool, copy=False)


def _bitwise(logical: str) -> Rule:
    def rule(*arguments: Tracer) -> Any:
        if not all(argument.boolean for argument in arguments):
            arguments[0].tape.refuse("it applies &, |, ^ or ~ to numbers; apply them to comparisons")
        return UFUNCS[logical](*arguments)

    return rule


def _expit(x: Any) -> Any:
    # Neither the value nor its derivative overflows; abs would lose the slope at zero.
    small = np.exp(np.where(x < 0, x, -x))
    return np.where(x < 0, small, 1.0) / (1 + small)


def _logaddexp(a: Any, b: Any) -> Any:
    high, low = np.where(a < b, b, a), np.where(a < b, a, b)
    return np.where(np.isinf(high), high, high + np.log1p(np.exp(low - high)))


_SAME_NAME = (
    "negative sign sqrt cbrt exp expm1 log log1p sin cos tan sinh cosh tanh erf erfc floor ceil rint trunc "
    "subtract divide power hypot remainder fmod floor_divide copysign"
)
UFUNCS.update({name: _operation(name) for name in _SAME_NAME.split()})
UFUNCS.update(
    {f"arc{name}": _operation(f"a{name}") for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2"]}
)
UFUNCS.update({name: _operation(name, True) for name in ("less", "less_equal", "equal", "not_equal")})
UFUNCS.update(
    absolute=_operation("abs"),
    fabs=_operation("abs"),
    float_power=_operation("power"),
    add=_closed("add", "maximum"),
    multiply=_closed("multiply", "multiply"),
    minimum=_closed("minimum", "minimum"),
    maximum=_closed("maximum", "maximum"),
    greater=lambda a, b: b < a,
    greater_equal=lambda a, b: b <= a,
    logical_and=lambda a, b: _truth(a) * _truth(b),
    logical_or=lambda a, b: _truth(a) + _truth(b),
    logical_xor=lambda a, b: _truth(a) != _truth(b),
    logical_not=lambda a: a == 0,
    bitwise_and=_bitwise("logical_and"),
    bitwise_or=_bitwise("logical_or"),
    bitwise_xor=_bitwise("logical_xor"),
    invert=_bitwise("logical_not"),
    isnan=lambda x: np.not_equal(x, x),
    isinf=lambda x: abs(x) == math.inf,
    isfinite=lambda x: abs(x) < math.inf,
    signbit=lambda x: np.copysign(1.0, x) < 0,
    positive=Tracer.copy,
    conjugate=Tracer.copy,
    square=lambda x: x * x,
    reciprocal=lambda x: 1 / x,
    exp2=lambda x: 2.0**x,
    exp10=lambda x: 10.0**x,
    log2=lambda x: np.log(x) / math.log(2),
    log10=lambda x: np.log(x) / math.log(10),
    deg2rad=lambda x: x * (math.pi / 180),
    radians=lambda x: x * (math.pi / 180),
    rad2deg=lambda x: x * (180 / math.pi),
    degrees=lambda x: x * (180 / math.pi),
    divmod=lambda a, b: (a // b, a % b),
    modf=lambda x: (x - np.trunc(x), np.trunc(x)),
    fmin=lambda a, b: np.where((a <= b) | np.isnan(b), a, b),
    fmax=lambda a, b: np.where((a >= b) | np.isnan(b), a, b),
    clip=lambda x, low, high: np.minimum(np.maximum(x, low), high),
    heaviside=lambda x, at_zero: np.where(x == 0, at_zero, np.maximum(np.sign(x), 0.0)),
    logaddexp=_logaddexp,
    expit=_expit,
    log_expit=lambda x: -_logaddexp(0.0, -x),
    logit=lambda p: np.log(p / (1 - p)),
    ndtr=lambda x: 0.5 * UFUNCS["erfc"](x * -math.sqrt(0.5)),
    xlogy=lambda x, y: np.where(x == 0, 0.0, x * np.log(y)),
    exprel=lambda x: np.where(abs(x) < 1e-5, 1 + x / 2 + x * x / 6, np.expm1(x) / x),
)


@implements(np.clip)
def _clip(tape: Tape, a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **bounds: Any) -> Any:
    low, high = bounds.pop("min", a_min), bounds.pop("max", a_max)
    result: Any = lift(tape, a)
    result = result if low is None else np.maximum(result, low)
    result = result if high is None else np.minimum(result, high)
    if out is None:
        return result.copy()
    out[...] = result
    return out


@implements(np.round, np.around)
def _round(tape: Tape, a: Any, decimals: int = 0) -> Any:
    scale = 10.0 ** abs(decimals)
    return np.rint(a * scale) / scale if decimals >= 0 else np.rint(a / scale) * scale


@implements(np.sinc)
def _sinc(tape: Tape, x: Any) -> Any:
    return np.where(x == 0, 1.0, np.sin(np.pi * x) / (np.pi * x))


@implements(np.nan_to_num)
def _nan_to_num(tape: Tape, x: Any, *, nan: float = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    largest = np.finfo(float).max
    cases = [nan, largest if posinf is None else posinf, -largest if neginf is None else neginf]
    return np.select([np.isnan(x), x == math.inf, x == -math.inf], cases, x)


@implements(np.isclose)
def _isclose(tape: Tape, a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    a, b = lift(tape, a), lift(tape, b)
    return ((abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b)) | (a == b)


@implements(np.real)
def _real(tape: Tape, val: Tracer) -> Tracer:
    return val


@implements(np.polyval)
def _polyval(tape: Tape, p: Any, x: Any) -> Any:
    x = lift(tape, x)
    result = np.zeros_like(x, float)
    for coefficient in lift(tape, p):
        result = result * x + coefficient
    return result
