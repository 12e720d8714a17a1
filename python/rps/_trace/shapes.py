"""Rules for functions that only move entries: NumPy itself applies them to the node numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from rps._trace.tape import ONE, ZERO, Tape
from rps._trace.tracer import FUNCTIONS, Rule, Tracer, implements, lift


def _moving(function: Rule) -> Rule:
    def rule(tape: Tape, a: Any, *arguments: Any, **options: Any) -> Any:
        a = lift(tape, a)
        for argument in (*arguments, *options.values()):
            if isinstance(argument, Tracer):
                argument.__index__()
        moved = function(a.nodes, *arguments, **options)
        return [a.like(part) for part in moved] if isinstance(moved, list | tuple) else a.like(moved)

    return rule


def _joining(function: Rule) -> Rule:
    def rule(tape: Tape, arrays: Any, *arguments: Any, dtype: Any = None, **options: Any) -> Tracer:
        parts = [lift(tape, part) for part in arrays]
        nodes = function([part.nodes for part in parts], *arguments, **options)
        joined = Tracer(tape, nodes, all(part.boolean for part in parts))
        return joined if dtype is None else joined.astype(dtype)

    return rule


def _each(function: Rule) -> Rule:
    def rule(tape: Tape, *arrays: Any, **options: Any) -> Any:
        parts = [lift(tape, part) for part in arrays]
        moved = function(*[part.nodes for part in parts], **options)
        if isinstance(moved, np.ndarray):
            return parts[0].like(moved)
        return tuple(part.like(nodes) for part, nodes in zip(parts, moved, strict=True))

    return rule


def _asking(function: Rule) -> Rule:
    return lambda tape, a, *arguments, **options: function(a.nodes, *arguments, **options)


for _wrap, _names in (
    (
        _moving,
        "reshape ravel transpose swapaxes moveaxis squeeze expand_dims broadcast_to roll flip fliplr flipud "
        "rot90 tile repeat take delete diag diagflat diagonal triu tril split array_split hsplit vsplit copy",
    ),
    (_joining, "concatenate stack hstack vstack dstack column_stack"),
    (_each, "atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"),
    (_asking, "shape ndim size"),
):
    FUNCTIONS.update({getattr(np, name): _wrap(getattr(np, name)) for name in _names.split()})


@implements(np.append)
def _append(tape: Tape, arr: Any, values: Any, axis: int | None = None) -> Any:
    return np.concatenate([lift(tape, arr), lift(tape, values)], axis)


@implements(np.insert)
def _insert(tape: Tape, arr: Any, obj: Any, values: Any, axis: int | None = None) -> Tracer:
    return Tracer(tape, np.insert(lift(tape, arr).nodes, obj, lift(tape, values).nodes, axis))


@implements(np.pad)
def _pad(tape: Tape, array: Tracer, pad_width: Any, mode: Any = "constant", **options: Any) -> Tracer:
    if (
        mode not in ("constant", "edge", "wrap", "reflect", "symmetric")
        or options.get("reflect_type") == "odd"
    ):
        tape.refuse(f"it calls np.pad with a mode that computes, {mode!r}; write it with np.concatenate")
    if "constant_values" in options:
        options["constant_values"] = lift(tape, options["constant_values"]).nodes
    return array.like(np.pad(array.nodes, pad_width, mode, **options))


@implements(np.full_like)
def _full_like(tape: Tape, a: Any, fill_value: Any, dtype: Any = None, *, shape: Any = None) -> Tracer:
    fill = lift(tape, fill_value).astype(a.dtype if dtype is None else dtype)
    return fill.like(np.full_like(a.nodes, fill.nodes, shape=shape))


def _filled(node: int) -> Rule:
    return lambda tape, a, *rest, **options: _full_like(
        tape, a, Tracer(tape, np.int32(node)), *rest, **options
    )


implements(np.zeros_like, np.empty_like)(_filled(ZERO))
implements(np.ones_like)(_filled(ONE))


@implements(np.copyto)
def _copyto(tape: Tape, dst: Any, src: Any, *, where: Any = None) -> None:
    dst[...] = src if where is None else np.where(where, src, dst)


@implements(np.fill_diagonal)
def _fill_diagonal(tape: Tape, a: Tracer, val: Any) -> None:
    np.fill_diagonal(a.nodes, lift(tape, val).nodes)
