"""How time and memory grow, and what it costs to start."""

import compileall
import json
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from timeit import timeit

import numpy as np
import ours
from timing import ROUNDS, Floats, Row, Run, one_core, race

import rps


def _ratio(work: str, larger: Run, smaller: Run, target: float | None) -> Row:
    long, short = race(larger, smaller, compare=False)
    return Row(work, f"{1e3 * long:,.1f} ms", f"{1e3 * short:,.1f} ms", long / short, target, at_most=True)


def _fresh(script: str) -> list[float]:
    """Return the numbers that `script` leaves in `result`, run in a new interpreter."""
    code = f"import time; clock = time.perf_counter\n{script}\nprint(list(result))"
    numbers: list[float] = json.loads(
        subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent)
    )
    return numbers


def _example2(threads: int, paths: int = 1024) -> Floats:
    sde = ours.example2_sde()
    return rps.solve(sde, (-6, 14), 0.5, h=20 / 2**15, paths=paths, seed=1, t_eval=14, threads=threads).x


def two_threads() -> Iterator[Row]:
    """Time Example 2 on two threads, and in two separate processes, which is all the machine can give.

    On a shared host two cores are undisturbed together less often than one is, so best times do not compare.
    The ratio is taken within each round, and its median reported.
    """
    with ProcessPoolExecutor(2) as pool:
        runs = [
            lambda: _example2(1),
            lambda: _example2(2),
            lambda: list(pool.map(_example2, [1, 1], [512, 512])),
        ]
        one, *two = np.transpose([[timeit(run, number=1) for run in runs] for _ in range(41)][1:])
    beside = f"one thread {1e3 * np.median(one):.0f} ms"
    for work, times, target in zip(
        ["two threads, Example 2", "two processes"], two, [1.8, None], strict=True
    ):
        yield Row(work, f"{1e3 * np.median(times):.0f} ms", beside, float(np.median(one / times)), target)


def growth() -> Iterator[Row]:
    """Time ten times the work."""
    with one_core():
        base = ours.example2(1024, 4096)
        yield _ratio("10x the paths", ours.example2(10240, 4096), base, 11)
        yield _ratio("10x the steps", ours.example2(1024, 40960), base, 11)


def start_up() -> Iterator[Row]:
    """Time the import and the first call in new interpreters."""
    compileall.compile_dir(Path(rps.__file__).parent, quiet=1)  # as pip does
    script = """
began = clock()
import numpy as np, rps
imported = clock()
sde = rps.SDE(decay=2 * np.pi, drift=lambda t, x: x - x**3 + np.cos(np.pi * t), diffusion=1.0, period=2.0)
rps.pullback(sde, (0, 2), h=0.01, paths=10, seed=1)
result = imported - began, clock() - imported
"""
    importing, first = (min(times) for times in zip(*(_fresh(script) for _ in range(ROUNDS)), strict=True))
    yield Row("`import rps`, NumPy included", "", "", importing, 0.3, at_most=True, unit=" s")
    yield Row("first `SDE` to a pull-back of 10 paths", "", "", 1e3 * first, 20, at_most=True, unit=" ms")


def large_systems() -> Iterator[Row]:
    """Measure Allen-Cahn on fine grids."""
    script = """
import ours, re
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
ours.allen_cahn(16, 4, 10)()
before, began = peak(), clock()
ours.allen_cahn(1, 1, {0})()
ready = clock()
ours.allen_cahn(16, 256, {0})()
result = ready - began, peak(), peak() - before
"""
    with one_core():
        if sys.platform == "linux":
            (*_, small), (set_up, peak, large) = _fresh(script.format(1000)), _fresh(script.format(10_000))
            yield Row(
                "Allen-Cahn, d = 10,000: set-up and a first step", "", "", set_up, 2, at_most=True, unit=" s"
            )
            yield Row("the same, 16 paths: peak of the process", "", "", peak, 500, at_most=True, unit=" MB")
            yield Row(
                "memory added, d = 10,000 over 1,000",
                f"{large:.1f} MB",
                f"{small:.1f} MB",
                large / small,
                15,
                at_most=True,
            )
        many = ours.allen_cahn(16, 256, 10_000)
        yield _ratio("time, d = 10,000 over 1,000", many, ours.allen_cahn(16, 256, 1000), 15)
        yield _ratio("time, one path over 16, d = 10,000", ours.allen_cahn(1, 256, 10_000), many, None)
        (grid,) = race(ours.allen_cahn(1, 256, 64, axes=2))
        yield Row("64 x 64 grid, one path: a step", "", "", 1e3 * grid / 256, None, unit=" ms")
