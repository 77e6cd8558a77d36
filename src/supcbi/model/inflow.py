"""Models of the inflow, and their files."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.checks import (
    NON_NEGATIVE,
    POSITIVE,
    Domain,
    Values,
    as_floats,
    checked,
    checked_float,
    common_shape,
    frozen_copy,
    refuse_where,
    scalar_or_array,
)
from .._support.files import PathLike, load_json, save_json

FORMAT_VERSION = 1

ALPHA = Domain(1, _core.MAX_ALPHA, "(]", "At alpha <= 1 the inflow has no finite mean")
# Far wider than any river, and narrow enough that no product in the core overflows.
SCALE = Domain(_core.MIN_SCALE, _core.MAX_SCALE, "[]", "Units are m³/s and hours")
FLOW = Domain(0, _core.MAX_SCALE)


class Model:
    """What `SupCBI` and `Inflow` share: immutable parameters that broadcast together."""

    DOMAINS: ClassVar[dict[str, Domain]]

    shape: tuple[int, ...]
    mean: Values
    variance: Values
    alpha: Values
    decay: Values
    baseflow: Values
    # The mean above the baseflow, kept apart because a large baseflow would round it away.
    runoff: Values
    # The solver's inputs, gathered once so that a scalar call is quick.
    core_inputs: tuple[Values, ...]

    def _set_parameters(self, **given: ArrayLike) -> None:
        arrays = {name: checked(name, value, self.DOMAINS[name]) for name, value in given.items()}
        shape = common_shape({name: array.shape for name, array in arrays.items()})
        vars(self)["shape"] = shape
        if shape:
            self._store(**{name: frozen_copy(array) for name, array in arrays.items()})
            return
        # A model of one river has no other cell to solve, so NaN is refused.
        for name, array in arrays.items():
            vars(self)[name] = checked_float(name, float(array), self.DOMAINS[name])

    def _store(self, **values: Values) -> None:
        for name, value in values.items():
            vars(self)[name] = value = scalar_or_array(value)
            if not isinstance(value, float):
                value.setflags(write=False)

    def _finish(self) -> None:
        vars(self)["core_inputs"] = (self.mean, self.runoff, self.variance, self.alpha, self.decay)

    @classmethod
    def unchecked(cls, fields: Mapping[str, Values]) -> Self:
        """A model made of parts of another's arrays, the derived ones included."""
        model = object.__new__(cls)
        vars(model).update(fields, shape=np.broadcast_shapes(*(a.shape for a in fields.values())))
        model._finish()
        return model

    @property
    def parameters(self) -> dict[str, Values]:
        """The keywords that build this model again."""
        return {name: getattr(self, name) for name in self.DOMAINS}

    def acf(self, lag: ArrayLike) -> Values:
        """The autocorrelation at `lag` hours, (1 + decay |lag|)^-(alpha - 1)."""
        lags = as_floats("lag", lag)
        common_shape({"lag": lags.shape, "model": self.shape})
        return scalar_or_array(gamma_acf(self.alpha, self.decay, np.abs(lags)))

    def save(self, path: PathLike) -> None:
        """Write the model, atomically, as a JSON file that `load_model` reads."""
        parameters = {name: _to_json(value) for name, value in self.parameters.items()}
        content = {"model": type(self).__name__, "parameters": parameters}
        save_json(path, "model", FORMAT_VERSION, content)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        kind = type(self).__name__
        raise AttributeError(
            f"{kind} is immutable: build another, as in {kind}(**model.parameters | changes)"
        )

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Callable[[], Self], tuple[()]]:
        return partial(type(self), **self.parameters), ()

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return all(
            np.array_equal(value, getattr(other, name), equal_nan=True)
            for name, value in self.parameters.items()
        )

    def __hash__(self) -> int:
        return hash(self.shape or tuple(self.parameters.values()))

    def __repr__(self) -> str:
        with np.printoptions(threshold=6, edgeitems=2):
            listed = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({listed})"


class Inflow(Model):
    """All that the solver needs of a river. Each parameter may be an array.

    `mean` and `baseflow` are in m³/s and `variance` in (m³/s)². The autocorrelation at a lag of
    t hours is (1 + decay t)^-(alpha - 1).

    >>> Inflow(mean=12, variance=500, alpha=2, decay=0.05).acf(20)
    0.5
    """

    DOMAINS: ClassVar = {
        "mean": SCALE,
        "variance": SCALE,
        "alpha": ALPHA,
        "decay": SCALE,
        "baseflow": FLOW,
    }

    def __init__(
        self,
        *,
        mean: ArrayLike,
        variance: ArrayLike,
        alpha: ArrayLike,
        decay: ArrayLike,
        baseflow: ArrayLike = 0.0,
    ) -> None:
        if (fields := _core.plain_inflow(mean, variance, alpha, decay, baseflow)) is not None:
            vars(self).update(fields)
            return
        self._set_parameters(
            mean=mean, variance=variance, alpha=alpha, decay=decay, baseflow=baseflow
        )
        runoff = self.mean - self.baseflow
        refuse_where(runoff < 0, "baseflow", "not exceed the mean", self.baseflow)
        self._store(runoff=runoff)
        self._finish()


class SupCBI(Model):
    """A baseflow plus a supCBI process. Each parameter may be an array.

    Jumps have the tempered stable measure exp(-c2 z) z^-(1 + c1) dz. `A` scales their rate, `B`
    their self-excitation (0 gives a supOU process). Reversion rates follow a gamma law of shape
    `alpha` and scale `beta`, per hour.

    >>> model = SupCBI(c1=0, c2=0.1, A=0.05, B=0.05, baseflow=1, alpha=2, beta=0.1)
    >>> round(model.D, 6), round(model.mean, 6), round(model.variance, 6)
    (0.5, 11.0, 100.0)
    """

    DOMAINS: ClassVar = {
        "c1": Domain(-math.inf, 1, "()", "At c1 >= 1 the jumps have no finite mean"),
        "c2": POSITIVE,
        "A": POSITIVE,
        "B": NON_NEGATIVE,
        "baseflow": FLOW,
        "alpha": ALPHA,
        "beta": SCALE,
    }

    c1: Values
    c2: Values
    A: Values
    B: Values
    beta: Values
    D: Values
    skewness: Values
    excess_kurtosis: Values

    def __init__(
        self,
        *,
        c1: ArrayLike,
        c2: ArrayLike,
        A: ArrayLike,
        B: ArrayLike,
        baseflow: ArrayLike,
        alpha: ArrayLike,
        beta: ArrayLike,
    ) -> None:
        self._set_parameters(c1=c1, c2=c2, A=A, B=B, baseflow=baseflow, alpha=alpha, beta=beta)
        feedback, runoff, variance, skewness, excess_kurtosis = _core.statistics(
            self.c1, self.c2, self.A, self.B, self.alpha, self.beta
        )
        refuse_where(
            feedback >= 1,
            "B*M1",
            "lie in [0, 1)",
            feedback,
            "M1 is gamma(1 - c1) c2^(c1 - 1). Floods would feed themselves without end: lower B",
        )
        self._store(
            D=1 - feedback,
            runoff=runoff,
            mean=checked("the model's mean", self.baseflow + runoff, SCALE),
            variance=checked("the model's variance", variance, SCALE),
            decay=checked("the model's decay", (1 - feedback) * self.beta, SCALE),
            skewness=skewness,
            excess_kurtosis=excess_kurtosis,
        )
        self._finish()


def gamma_acf(alpha: Values, decay: Values, lag: Values) -> Values:
    """The model's autocorrelation at non-negative lags, unchecked."""
    return np.exp((1 - alpha) * np.log1p(decay * lag))


def load_model(path: PathLike) -> SupCBI | Inflow:
    """Read a model that `.save` wrote. A damaged or newer file raises a ValueError."""
    document = load_json(path, "model", FORMAT_VERSION)
    kinds: dict[str, type[SupCBI | Inflow]] = {"SupCBI": SupCBI, "Inflow": Inflow}
    try:
        kind = kinds.get(str(document.get("model")))
        if kind is None:
            raise ValueError(f'"model" must be SupCBI or Inflow, got {document.get("model")!r}')
        parameters = document.get("parameters")
        if not isinstance(parameters, Mapping):
            raise ValueError('it has no table of "parameters"')
        if missing := kind.DOMAINS.keys() - parameters.keys():
            raise ValueError(f"it lacks {', '.join(sorted(missing))}")
        if unknown := parameters.keys() - kind.DOMAINS.keys():
            raise ValueError(f"{kind.__name__} has no parameter {', '.join(sorted(unknown))}")
        return kind(**{name: _from_json(name, value) for name, value in parameters.items()})
    except ValueError as error:
        raise ValueError(f"{path} is a damaged model file: {error}") from None


def _to_json(value: Values) -> Any:
    if np.ndim(value) == 0:
        return None if math.isnan(value) else value
    cells = np.where(np.isnan(value), np.array(None), value)
    return {"shape": list(value.shape), "values": cells.ravel().tolist()}


def _from_json(name: str, stored: Any) -> Any:
    if not isinstance(stored, Mapping):
        return math.nan if stored is None else stored
    try:
        cells = [math.nan if cell is None else cell for cell in stored["values"]]
        return np.reshape(cells, stored["shape"])
    except (KeyError, TypeError, ValueError):
        raise ValueError(f'{name} needs a "shape" and as many "values"') from None
