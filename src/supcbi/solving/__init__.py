"""The linear rule on a model: solving for it, how a given one performs, and a bound on all."""

from .bound import causal_bound
from .solution import UNITS, Solution, Status
from .solver import ARGUMENT_DOMAINS, evaluate, solve

__all__ = ["ARGUMENT_DOMAINS", "UNITS", "Solution", "Status", "causal_bound", "evaluate", "solve"]
