"""Arithmetic on single numbers, without NumPy's dispatch: a loop over components does little else."""

from __future__ import annotations

import dis
import sys
from types import FrameType
from typing import Any

import numpy as np

from rps._trace.tracer import Rule, Tracer, lift

_NUMBERS = (float, int, np.float64)


def _require_plus_sign(a: Tracer, b: Any, caller: FrameType) -> None:
    """End the trace if NumPy may be summing booleans as objects: True + True is True, but a sum counts."""
    if isinstance(b, Tracer | bool | np.bool_) and lift(a.tape, b).boolean:
        instruction = dis.opname[caller.f_code.co_code[caller.f_lasti]]
        if not instruction.startswith(("BINARY_", "INPLACE_")):
            a.tape.refuse("it sums a list of comparisons; make each a number, with np.where(condition, 1, 0)")


def _operator(operation: str, general: Rule, reflected: bool) -> Rule:
    def method(self: Tracer, other: Any) -> Any:
        tape = self.tape
        if self.boolean and operation == "add" and not self.nodes.ndim:
            _require_plus_sign(self, other, sys._getframe(1))
        if self.nodes.ndim or self.boolean:
            return general(self, other)
        if type(other) in _NUMBERS:
            b = tape.number(float(other))
        elif type(other) is Tracer and other.tape is tape and not other.nodes.ndim:
            b = other.nodes.item()
        else:
            return general(self, other)
        a = self.nodes.item()
        return Tracer(tape, tape.scalar(operation, b, a) if reflected else tape.scalar(operation, a, b))

    return method


for _operation, _stem in {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "truediv",
    "power": "pow",
}.items():
    for _prefix in ("", "r", "i"):
        _name = f"__{_prefix}{_stem}__"
        setattr(Tracer, _name, _operator(_operation, getattr(Tracer, _name), _prefix == "r"))
