"""Random periodic solutions of stochastic differential equations."""

from rps._errors import PullbackError, SlowPathWarning, StepError

__all__ = [
    "PullbackError",
    "SlowPathWarning",
    "StepError",
]
