"""Models of the inflow: their parameters, lifts, files and sample paths."""

from .hii import hii_river
from .inflow import ALPHA, FLOW, SCALE, Inflow, Model, SupCBI, gamma_acf, load_model
from .lift import MAX_NODES, Lift, gamma_quantile, geometric_lift, quantile_lift, quantile_sums
from .simulation import simulate

__all__ = [
    "ALPHA",
    "FLOW",
    "MAX_NODES",
    "SCALE",
    "Inflow",
    "Lift",
    "Model",
    "SupCBI",
    "gamma_acf",
    "gamma_quantile",
    "geometric_lift",
    "hii_river",
    "load_model",
    "quantile_lift",
    "quantile_sums",
    "simulate",
]
