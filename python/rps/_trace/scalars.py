"""Arithmetic on single numbers, without NumPy's dispatch: a loop over components does little else."""

from __future__ import annotations

from typing import Any

import numpy as np

from rps._trace.tracer import Rule, Tracer

_NUMBERS = (float, int, np.float64)


def _operator(operation: str, general: Rule, reflected: bool) -> Rule:
    def method(self: Tracer, other: Any) -> Any:
        tape = self.tape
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
