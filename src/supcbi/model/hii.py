"""The Hii River models that Yoshioka, Tanaka, Yoshioka and Hashiguchi published."""

from .inflow import SupCBI

# Their Tables C.1 and C.2. (period, point): c1, c2, A, B, baseflow, alpha, decay
_PUBLISHED = {
    (1, 20): (0.7720, 4.434e-3, 2.391e-2, 3.637e-2, 1.174, 2.329, 3.149e-2),
    (1, 60): (0.8113, 3.709e-3, 2.799e-2, 3.562e-2, 1.226, 2.248, 3.328e-2),
    (1, 180): (0.8127, 3.942e-3, 2.918e-2, 3.603e-2, 1.290, 2.189, 3.210e-2),
    (2, 20): (0.8400, 4.345e-3, 2.615e-2, 3.604e-2, 1.836, 1.865, 2.941e-2),
    (2, 60): (0.8379, 3.645e-3, 2.907e-2, 3.511e-2, 2.617, 1.865, 3.175e-2),
    (2, 180): (0.8381, 3.295e-3, 3.170e-2, 3.453e-2, 2.752, 1.874, 3.226e-2),
}


def hii_river(period: int, point: int) -> SupCBI:
    """A published model of the Hii River, Japan, below Obara Dam.

    Period 1 is June 2016 to May 2020 and period 2 is June 2020 to May 2022. Points 20, 60 and
    180 lie 2.3, 4.3 and 10.2 km below the dam.

    >>> round(hii_river(1, 180).mean, 1)
    11.9
    """
    try:
        c1, c2, A, B, baseflow, alpha, decay = _PUBLISHED[period, point]
    except (KeyError, TypeError):
        raise ValueError(
            "period must be 1 or 2 and point must be 20, 60 or 180, "
            f"got period {period!r} and point {point!r}"
        ) from None
    shared = {"c1": c1, "c2": c2, "A": A, "B": B, "baseflow": baseflow, "alpha": alpha}
    # The tables list D beta, and D does not depend on beta.
    return SupCBI(**shared, beta=decay / SupCBI(**shared, beta=decay).D)
