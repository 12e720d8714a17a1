"""Copies of a Python function in which some of the names it closes over are bound to other values."""

from __future__ import annotations

import contextlib
import dis
import functools
import types
from collections.abc import Callable, Iterator
from typing import Any

# Name -> its new value, or for a helper function a dict of the same kind.
Bindings = dict[str, Any]

_MAX_HELPERS = 64


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _codes(inner)


def _python_function(function: Any) -> types.FunctionType | None:
    if isinstance(function, functools.partial):
        return _python_function(function.func)
    if isinstance(function, types.MethodType):
        return _python_function(function.__func__)
    return function if isinstance(function, types.FunctionType) else None


def _visible(function: types.FunctionType) -> dict[str, Any]:
    names = {name for code in _codes(function.__code__) for name in code.co_names}
    values = {name: function.__globals__[name] for name in sorted(names & function.__globals__.keys())}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # The cell is still empty.
            values[name] = cell.cell_contents
    return values


def _assigns_outside(function: types.FunctionType) -> bool:
    return any(
        step.opname == "STORE_GLOBAL"
        or (step.opname == "STORE_DEREF" and step.argval in function.__code__.co_freevars)
        for code in _codes(function.__code__)
        for step in dis.get_instructions(code)
    )


def survey(function: Any, replace: Callable[[Any], Any], seen: list[Any] | None = None) -> Bindings:
    """Return `replace(value)`, where it is not None, for all that `function` and its helpers close over."""
    plain, seen = _python_function(function), [] if seen is None else seen
    if plain is None or len(seen) >= _MAX_HELPERS or _assigns_outside(plain):
        return {}
    seen.append(plain)
    bindings: Bindings = {}
    for name, value in _visible(plain).items():
        helper = _python_function(value)
        if helper is None:
            if (new := replace(value)) is not None:
                bindings[name] = new
        elif helper is not plain and (
            helper.__globals__ is plain.__globals__ or name in plain.__code__.co_freevars
        ):
            bindings[name] = survey(value, replace, seen)
    return bindings


def rebound(function: Any, bindings: Bindings) -> Any:
    """Return a copy of `function` that sees `bindings`. The original and its module are untouched."""
    if not bindings or _python_function(function) is None:
        return function
    if isinstance(function, functools.partial):
        return functools.partial(rebound(function.func, bindings), *function.args, **function.keywords)
    if isinstance(function, types.MethodType):
        return types.MethodType(rebound(function.__func__, bindings), function.__self__)
    old = _visible(function)
    new = {
        name: rebound(old[name], value) if _python_function(old[name]) and isinstance(value, dict) else value
        for name, value in bindings.items()
        if name in old
    }
    cells = tuple(
        types.CellType(new.pop(name)) if name in new else cell
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    )
    copy = types.FunctionType(
        function.__code__, function.__globals__ | new, None, function.__defaults__, cells
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
