"""A parameter set put to work: the fluid, hydrate and aqueous models that it names."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from importlib import import_module
from pkgutil import walk_packages
from typing import Any, TypeVar

from regress import models
from regress.core.errors import Unsupported
from regress.core.parameters import Name, ParameterSet
from regress.models.fluid import Fluid
from regress.models.hydrate.cages import Hydrate, Ice
from regress.models.hydrate.water import Solution
from regress.models.reader import ParameterReader

Part = TypeVar("Part")


@cache
def fluids() -> Mapping[str, type[Fluid]]:
    """The fluid models, by the name that a set gives as its `model`."""
    return _named_subclasses(Fluid)


@cache
def solutions() -> Mapping[str, type[Solution]]:
    """The sources of the activity of water, by the name that a set gives as its `water`."""
    return _named_subclasses(Solution)


def _named_subclasses(base: type) -> dict[str, Any]:
    """Look through this folder, so that a new model is one file and nothing else."""
    modules = (import_module(module.name) for module in walk_packages(models.__path__, f"{models.__name__}."))
    classes = (entry for module in modules for entry in vars(module).values() if isinstance(entry, type))
    return {entry.__dict__["name"]: entry for entry in classes if issubclass(entry, base) and "name" in vars(entry)}


class ModelSet:
    """Builds each part when first asked for it, and raises Unsupported where the set lacks something."""

    def __init__(
        self, parameters: ParameterSet, trial: Mapping[Name, float] | None = None, seeded: Sequence[Name] = ()
    ) -> None:
        self.parameters = parameters
        self.values = ParameterReader(parameters, trial, seeded)
        self._parts: dict[Hashable, Any] = {}

    def fluid(self, components: Sequence[str]) -> Fluid:
        return self._part(fluids()[self.parameters.model], tuple(components))

    def hydrate(self, components: Sequence[str]) -> Hydrate:
        return self._part(Hydrate, tuple(components))

    def ice(self) -> Ice:
        return self._part(Ice)

    def solution(self, gases: Sequence[str], inhibitors: Sequence[str]) -> Solution:
        if self.parameters.hydrate is None:
            raise Unsupported(f"{self.parameters.name} has no model of hydrates and ice")
        return self._part(solutions()[self.parameters.hydrate.water], tuple(gases), tuple(inhibitors), self.fluid)

    def _part(self, build: Callable[..., Part], *arguments: Hashable) -> Part:
        if (key := (build, arguments)) not in self._parts:
            self._parts[key] = build(self.values, *arguments)
        part: Part = self._parts[key]
        return part
