"""The whole job: from a record and a request to a rule, and the evidence for it.

`job` takes the keywords, `request` reads the demands and the permit, `rules` finds the answer,
and `result` holds it, with the `rivals` that it is set beside. Sweeps of gauges read their
demands with `request` too.
"""

from .job import design, review
from .result import Design
from .rivals import Trial
from .tradeoff import bound_tradeoff, measured_tradeoff, predicted_tradeoff

__all__ = [
    "Design",
    "Trial",
    "bound_tradeoff",
    "design",
    "measured_tradeoff",
    "predicted_tradeoff",
    "review",
]

# `supcbi.design` was released as this module, so `supcbi.design.review` must stay.
vars(design).update({name: globals()[name] for name in __all__})
