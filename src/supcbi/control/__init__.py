"""Running a rule under its permit: step by step, over a record, or many at once."""

from pathlib import Path

from .controller import RATE, SHIFT, Controller, load_controller

# Released pickles name this function here.
from .controller import _resumed as _resumed
from .course import course_of, months_of
from .measures import Measures, measure
from .permit import MONTHS, Permit, permit_of
from .replays import Replay, replay
from .supply import Supply

__all__ = [
    "MONTHS",
    "RATE",
    "SHIFT",
    "Controller",
    "Measures",
    "Permit",
    "Replay",
    "Supply",
    "course_of",
    "get_include",
    "load_controller",
    "measure",
    "months_of",
    "permit_of",
    "replay",
]


def get_include() -> str:
    """The folder of `supcbi_intake.h`, the C header that holds an intake's step."""
    return str(Path(__file__).parents[1] / "include")
