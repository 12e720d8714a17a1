"""Random periodic solutions of stochastic differential equations."""

from rps._brownian import Brownian
from rps._config import __version__, show_config
from rps._errors import PullbackError, SlowPathWarning, StepError
from rps._schemes import ProjectedEuler, Theta
from rps._sde import SDE
from rps._solution import Solution
from rps._solve import pullback, solve
from rps._table import PeriodicTable

__all__ = [
    "SDE",
    "Brownian",
    "PeriodicTable",
    "ProjectedEuler",
    "PullbackError",
    "SlowPathWarning",
    "Solution",
    "StepError",
    "Theta",
    "__version__",
    "pullback",
    "show_config",
    "solve",
]
