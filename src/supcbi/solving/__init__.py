"""The linear rule on a model: solving for it, and how a given one performs."""

from .solution import UNITS, Solution, Status
from .solver import ARGUMENT_DOMAINS, evaluate, solve

__all__ = ["ARGUMENT_DOMAINS", "UNITS", "Solution", "Status", "evaluate", "solve"]
