"""Timing calls side by side, and the rows of the table."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Run = Callable[[], Floats]

ROUNDS = 7
PATIENCE = 5.0  # seconds of timing for one call, after which it sits out the remaining rounds


@dataclass(frozen=True)
class Row:
    """One comparison. `value` is held against `target`, from below or, if `at_most`, from above."""

    work: str
    ours: str
    other: str
    value: float
    target: float | None
    at_most: bool = False
    unit: str = "x"

    @property
    def met(self) -> bool:
        """Whether the target is met, or there is none."""
        return self.target is None or (
            self.value <= self.target if self.at_most else self.value >= self.target
        )

    def __str__(self) -> str:
        target = "" if self.target is None else f"{'<=' if self.at_most else '>='} {self.target:g}{self.unit}"
        result = f"{self.value:.3g}{self.unit}" if self.value < 1000 else f"{self.value:.0f}{self.unit}"
        verdict = target if self.met else f"{target}, missed"
        return f"| {self.work} | {self.ours} | {self.other} | {result} | {verdict} |"


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and the threads it starts, on one core where the system allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def race(*runs: Run, compare: bool = True) -> list[float]:
    """Return each call's best time, warm, over rounds of turns; check that their results agree."""
    results = [run() for run in runs]
    if compare:
        for other in results[1:]:
            check_agreement(results[0], other)
    times: list[list[float]] = [[] for _ in runs]
    for _ in range(ROUNDS):
        for run, taken in zip(runs, times, strict=True):
            if len(taken) < 2 or sum(taken) < PATIENCE:
                began = time.perf_counter()
                run()
                taken.append(time.perf_counter() - began)
    return [min(taken) for taken in times]


def check_agreement(one: Floats, other: Floats) -> None:
    """Stop unless two samples agree in each component's mean and variance, within 4.5 standard errors."""
    samples = [sample.reshape(len(sample), -1) for sample in (one, other)]
    for name, (a, b) in {"mean": samples, "variance": [(x - x.mean(axis=0)) ** 2 for x in samples]}.items():
        distance = np.abs(a.mean(axis=0) - b.mean(axis=0)) / np.sqrt(
            a.var(axis=0) / len(a) + b.var(axis=0) / len(b)
        )
        if not (distance < 4.5).all():
            raise SystemExit(f"the two sides differ in {name} by {distance.max():.1f} standard errors")


def nanoseconds(seconds: float, count: float) -> str:
    """Return the time for one of `count` things."""
    return f"{1e9 * seconds / count:,.1f} ns"
