"""Running a rule: step by step, or over a whole record."""

from .controller import RATE, Controller, Replay, load_controller, replay

# Released pickles name this function here.
from .controller import _resumed as _resumed

__all__ = ["RATE", "Controller", "Replay", "load_controller", "replay"]
