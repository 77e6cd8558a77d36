"""A model as the core sees it, exact or lifted."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import _core
from .._support.checks import FloatArray, checked, checked_count, unexpanded
from ..model import MAX_NODES, SCALE, Lift, Model, SupCBI, quantile_lift, quantile_sums

_MAX_CACHED_NODES = 2**16


class CoreRiver(NamedTuple):
    # Mean, runoff, variance, alpha and decay.
    river: tuple[FloatArray, ...]
    # What tells the cells' laws apart.
    law: FloatArray
    # One lift for all cells, or the size of the one that the core builds for each alpha.
    nodes: _core.PreparedLift | int | None = None
    n_nodes: int = 0


def check_model(model: object) -> None:
    """Refuse what is no model."""
    if not isinstance(model, Model):
        raise TypeError(
            f"model must be a SupCBI or an Inflow, got {type(model).__name__}. "
            "From a record, use fit(record).model"
        )


def core_river(model: Model, lift: int | Lift | None) -> CoreRiver:
    """`lift` is as in `solve`."""
    mean, runoff, variance, alpha, decay = river = tuple(map(np.asarray, model.core_inputs))
    if lift is None:
        return CoreRiver(river, alpha)
    nodes: _core.PreparedLift | int
    law = np.asarray(2.0)
    if isinstance(lift, Lift):
        if not isinstance(model, SupCBI):
            raise ValueError(
                "a Lift replaces the gamma law of a SupCBI, and an Inflow has no rates to replace. "
                "Give lift a number of nodes, or use a SupCBI"
            )
        nodes, n_nodes = lift.prepared, lift.rates.size
        unit_R, mean_rate = lift.R * model.beta, model.D * lift.mass / lift.R
    else:
        n_nodes = checked_count("lift", lift, 1, MAX_NODES)
        alphas = unexpanded(alpha)
        if alphas.size == 1 and not np.isnan(alphas).any():
            build = _cached_nodes if n_nodes <= _MAX_CACHED_NODES else _unit_nodes
            nodes = build(alphas.item(), n_nodes)
            unit_R = nodes.R
        else:
            nodes, law, unit_R = n_nodes, alpha, quantile_sums(alphas, n_nodes)
        mean_rate = decay / unit_R
    # A lift carries R_n in place of R. Its nodes have a mean rate of 1, as with alpha = 2.
    ratio = unit_R * (alpha - 1)
    runoff = np.asarray(runoff * ratio)
    mean, variance, mean_rate = (
        checked(f"the lifted model's {name}", value, SCALE)
        for name, value in (
            ("mean", model.baseflow + runoff),
            ("variance", variance * ratio),
            ("mean rate", mean_rate),
        )
    )
    return CoreRiver((mean, runoff, variance, np.asarray(2.0), mean_rate), law, nodes, n_nodes)


def _unit_nodes(alpha: float, n: int) -> _core.PreparedLift:
    return quantile_lift(alpha, 1.0, n).prepared


_cached_nodes = lru_cache(maxsize=16)(_unit_nodes)
