"""Calibrating many cells on threads, so that those on one site and water share their work."""

import math
import threading
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from operator import attrgetter, le
from typing import Literal, NamedTuple

import numpy as np

from ..._support.threads import share_tasks
from ...calibration import Limits, Site
from ...control import Permit
from ...records import Record
from ...solving import Status
from .blocks import Arrays
from .grid import dtype_of

# Where a Calibration has each field. The bound and the supply are worked out only if they are read.
FIELDS = {
    **{name: f"controller.{name}" for name in ("h", "gain", "shift")},
    "abstraction": "abstraction",
    "taken": "replay.abstraction",
    "variance": "replay.variance",
    "bound": "bound.variance",
    **{name: f"replay.{name}" for name in ("cost", "alteration")},
    **{name: f"replay.{name}" for name in ("time_idle", "time_clipped", "time_below_min_flow")},
    **{name: f"replay.supply.{name}" for name in ("driest_year", "longest_stop", "storage")},
}
# More would share more work, but threads should end together.
_CELLS_A_TASK = 16


class Cell(NamedTuple):
    """One request. It is MISSING if any part is None or NaN."""

    record: Record | None
    permit: Permit | None
    water: float
    shift: float | Literal["optimal"]
    limits: Limits

    def asks_more_than(self, other: "Cell") -> bool:
        """Whether it is the same request with no limit looser, so that it allows no other rule."""
        is_same = (self.water, self.shift) == (other.water, other.shift)
        return is_same and all(map(le, self.limits, other.limits))


def calibrated(cells: Sequence[Cell], fields: Collection[str], threads: int) -> Arrays:
    """The status and those of `FIELDS` that are in `fields`, each with a value for every cell."""
    readers = {name: attrgetter(FIELDS[name]) for name in fields if name in FIELDS}
    found: Arrays = {name: np.full(len(cells), np.nan) for name in readers}
    found["status"] = np.full(len(cells), Status.MISSING, dtype_of("status"))
    tasks, stopped = _tasks(cells), threading.Event()

    def work(numbers: Iterator[int]) -> None:
        places = (place for number in numbers for place in tasks[number])
        for site_of_cells, run in groupby(places, lambda place: cells[place][:2]):
            site = Site(*site_of_cells)
            refused = None
            for place in run:
                if stopped.is_set():
                    return
                cell, tuned = cells[place], None
                # A clipped rule adds no water.
                if cell.water >= 0 and not (refused and cell.asks_more_than(refused)):
                    tuned = site.steadiest(cell.water, cell.limits, cell.shift)
                    refused = refused if tuned else cell
                found["status"][place] = tuned.status if tuned else Status.INFEASIBLE
                for name, read in readers.items():
                    found[name][place] = read(tuned) if tuned else np.nan

    share_tasks(work, len(tasks), threads, stopped.set if threads > 1 else None)
    return found


def _tasks(cells: Sequence[Cell]) -> list[list[int]]:
    """Runs of cells that differ only in their limits, site by site, whatever the order of axes."""
    loosest_first = sorted(enumerate(cells), key=lambda item: item[1].limits, reverse=True)
    alike: dict[object, dict[object, list[int]]] = {}
    for place, (record, permit, water, shift, limits) in loosest_first:
        numbers = (water, 0 if shift == "optimal" else shift, *limits)
        if record and permit and not any(map(math.isnan, numbers)):
            alike.setdefault((record, permit), {}).setdefault((water, shift), []).append(place)
    return [
        places[first : first + _CELLS_A_TASK]
        for requests in alike.values()
        for places in requests.values()
        for first in range(0, len(places), _CELLS_A_TASK)
    ]
