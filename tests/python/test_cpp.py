"""One seed gives the same paths in C++ and in Python, and the C++ in the manual is the example's."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rps

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("RPS_BUILD_DIR", ROOT / "build/release")) / "tests/cpp/rps_paths"
SPAN = (-0.52, 0.48)
RUN = {"h": 0.05, "paths": range(5, 8), "seed": 0xFEDCBA9876543210}


@pytest.fixture(scope="module")
def printed():
    """The depth and the states of each run of tests/cpp/paths/main.cpp."""
    # make builds the program, so under make its absence is a failure.
    if not PROGRAM.exists() and not {"MAKELEVEL", "RPS_BUILD_DIR"} & os.environ.keys():
        pytest.skip(f"{PROGRAM} is not built; run `make test`")
    output = subprocess.run([PROGRAM], capture_output=True, text=True, check=True).stdout
    rows = [line.split() for line in output.splitlines()]
    return {name: (int(depth), np.array(x, float).reshape(3, 21, -1)) for name, depth, *x in rows}


def cubic(diffusion):
    return rps.SDE(
        decay=2 * np.pi, drift=lambda t, x: x - x**3 + np.cos(np.pi * t), diffusion=diffusion, period=2
    )


def test_constant_coefficients_agree_to_the_bit(printed):
    sde = rps.SDE(decay=[[2, 1], [-0.5, 3]], diffusion=[[1, 2, 0], [0, 3, 4]])
    np.testing.assert_array_equal(printed["linear"][1], rps.solve(sde, SPAN, [1, -1], **RUN).x)


@pytest.mark.parametrize("name", ["backward_euler", "theta", "euler_maruyama", "projected_euler", "dirk15"])
def test_pullbacks_agree(printed, name):
    star = rps.pullback(cubic(1), SPAN, scheme=rps.Theta(0.5) if name == "theta" else name, **RUN)
    depth, x = printed[name]
    assert depth == star.depth
    np.testing.assert_allclose(x, star.x, rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", ["milstein", "implicit_milstein"])
def test_milstein_agrees_as_far_as_finite_differences_do(printed, name):
    solution = rps.solve(cubic(lambda t, x: np.cos(x)), SPAN, 0.5, scheme=name, **RUN)
    np.testing.assert_allclose(printed[name][1], solution.x, rtol=0, atol=1e-6)


def test_the_manual_shows_the_examples_that_ci_runs():
    page = (ROOT / "docs/cpp.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```cpp\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    sources = [ROOT / "examples/cpp" / name for name in ("main.cpp", "allen_cahn.cpp")]
    assert blocks == [source.read_text(encoding="utf-8") for source in sources]
