"""The released names of modules that have moved. Programs import them, and pickles name them."""

import sys
from importlib import import_module
from types import ModuleType

_NEW_NAMES = {
    "design": "studies.design",
    "hii": "model.hii",
    "intervals": "studies.intervals",
    "lift": "model.lift",
    "simulation": "model.simulation",
    "solution": "solving.solution",
    "solver": "solving.solver",
    "sweep": "studies.sweeps.dataset",
    "sweeps": "studies.sweeps",
    "sweeps.compare": "studies.sweeps.compare",
    "sweeps.files": "studies.sweeps.files",
    "sweeps.grid": "studies.sweeps.models",
    "sweeps.table": "studies.sweeps.table",
}


class _OldModule(ModuleType):
    """Loads the module that took its place when one of its names is first read."""

    def __getattr__(self, name: str) -> object:
        # Tools that look through sys.modules ask for __file__ and the like.
        if name.startswith("__"):
            raise AttributeError(name)
        new_name = _NEW_NAMES[self.__name__.removeprefix("supcbi.")]
        return getattr(import_module(f"supcbi.{new_name}"), name)


OLD_MODULES = {name: _OldModule(f"supcbi.{name}") for name in _NEW_NAMES}
# An import that finds its module here leaves the package's attributes alone, so the functions
# `design` and `sweep` keep their names.
sys.modules.update({module.__name__: module for module in OLD_MODULES.values()})
