"""Records what a NumPy function computes, as a tape that the C++ core can run."""

# These modules fill the tracer's registries of ufuncs and array functions.
from rps._trace import elementwise, linear, piecewise, reductions, scalars, shapes  # noqa: F401
