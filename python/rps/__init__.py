"""Random periodic solutions of stochastic differential equations."""

from rps._assumptions import check_assumptions
from rps._brownian import Brownian
from rps._config import __version__, show_config
from rps._errors import PullbackError, SlowPathWarning, StepError
from rps._plots.runs import plot_depths, plot_shift
from rps._schemes import ProjectedEuler, Theta
from rps._sde import SDE
from rps._solution import Solution
from rps._solve import pullback, solve
from rps._studies.convergence import strong_error, weak_error
from rps._studies.measure import periodic_measure
from rps._studies.periodicity import periodicity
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
    "check_assumptions",
    "periodic_measure",
    "periodicity",
    "plot_depths",
    "plot_shift",
    "pullback",
    "show_config",
    "solve",
    "strong_error",
    "weak_error",
]
