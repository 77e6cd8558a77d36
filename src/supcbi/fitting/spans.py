"""Spans of time, in hours and in words."""

YEAR = 365.2425 * 24


def span_text(hours: float) -> str:
    """A span in the unit that reads best.

    >>> span_text(0.25), span_text(240), span_text(87660)
    ('0.25 h', '10 days', '10 years')
    """
    if hours < 48:
        return f"{hours:.3g} h"
    if hours < 2 * YEAR:
        return f"{hours / 24:.3g} days"
    return f"{hours / YEAR:.3g} years"
