"""From the user's coefficients to the functions and matrices of the C++ core."""

from rps._model.build import trace_observable
from rps._model.coefficient import Coefficient

__all__ = ["Coefficient", "trace_observable"]
