"""The usual ways to set a minimum flow from a record."""

import re
import warnings
from typing import Any

import numpy as np

from .._support.checks import FloatArray
from ..control import MONTHS, months_of
from ..errors import SupCBIWarning
from ..records import Record, as_record

_NUMBER = r"\d+\.?\d*|\.\d+"
_METHOD = re.compile(
    rf"(?P<vmf>vmf)|(?P<monthly>monthly[ _-]*)?(?:q(?P<exceeded>{_NUMBER})|(?P<share>{_NUMBER}) ?%)"
)


def minimum_flow(data: object, method: str, *, step: float | str | None = None) -> Any:
    """A minimum flow in m³/s for a `Permit`: one float, or a tuple of twelve from January.

    Parameters
    ----------
    data, step
        A `Record`, a pandas Series, or an array with `step` in hours.
    method
        "Q95" is the flow that is exceeded 95% of the time, and "10%" that share of the mean flow;
        any percentage will do. "monthly Q95" and "monthly 10%" are the same for each month.
        "vmf" is the variable monthly flow of Pastor et al. (2014).

    Examples
    --------
    >>> minimum_flow([1.0, 2.0, 3.0, 4.0, 10.0], "Q75", step=24)
    2.0
    """
    asked = _METHOD.fullmatch(method.strip().lower()) if isinstance(method, str) else None
    if asked is None or float(asked["exceeded"] or 0) > 100:
        raise ValueError(
            f"{method!r:.80} is no method for a minimum flow. Give Q95 (or Q0 to Q100), a share of "
            "the mean flow such as 10%, monthly Q95, or vmf"
        )
    record = as_record(data, step)
    if not record.n_valid:
        raise ValueError("the record is all gaps, so it has no minimum flow")

    def level(flows: FloatArray) -> float:
        if asked["exceeded"]:
            return float(np.nanpercentile(flows, 100 - float(asked["exceeded"])))
        mean = float(np.nanmean(flows))
        return mean * (
            _vmf_share(mean, record.mean) if asked["vmf"] else float(asked["share"]) / 100
        )

    is_monthly = asked["vmf"] or asked["monthly"]
    parts = _by_month(record, method) if is_monthly else [record.discharge]
    levels = tuple(max(0.0, level(flows)) for flows in parts)
    if 0 in levels and not asked["share"]:
        dry = [month[:3] for month, flow in zip(MONTHS, levels, strict=False) if not flow]
        warnings.warn(
            f"{method} is 0 on this record{' in ' + ', '.join(dry) if is_monthly else ''}, as the "
            "river runs dry, so it protects no flow. A share of the mean flow such as 10% would.",
            SupCBIWarning,
            stacklevel=2,
        )
    return levels if is_monthly else levels[0]


def _vmf_share(monthly_mean: float, annual_mean: float) -> float:
    if monthly_mean <= 0.4 * annual_mean:
        return 0.6
    return 0.3 if monthly_mean > 0.8 * annual_mean else 0.45


def _by_month(record: Record, method: str) -> list[FloatArray]:
    if record.start is None:
        raise ValueError(
            f"{method} gives a flow for each month, and this record has no dates. "
            "Give a dated record, or one flow for the whole year such as Q95"
        )
    months = months_of(record)
    parts = [record.discharge[months == month] for month in range(1, 13)]
    if empty := [MONTHS[n][:3] for n, part in enumerate(parts) if np.isnan(part).all()]:
        raise ValueError(
            f"{method} needs values in every month, and the record has none in {', '.join(empty)}. "
            "Give a longer record, or one flow for the whole year such as Q95"
        )
    return parts
