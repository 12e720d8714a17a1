"""Whether the theory of Guo, Wang and Wu applies to an equation."""

from rps._assumptions.check import check_assumptions
from rps._assumptions.result import Assumptions

__all__ = ["Assumptions", "check_assumptions"]
