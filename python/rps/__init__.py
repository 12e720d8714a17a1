"""Random periodic solutions of stochastic differential equations."""

from rps._brownian import Brownian
from rps._config import __version__, show_config
from rps._errors import PullbackError, SlowPathWarning, StepError
from rps._sde import SDE
from rps._table import PeriodicTable

__all__ = [
    "SDE",
    "Brownian",
    "PeriodicTable",
    "PullbackError",
    "SlowPathWarning",
    "StepError",
    "__version__",
    "show_config",
]
