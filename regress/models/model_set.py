"""A parameter set put to work: the fluid, hydrate and aqueous models that it names."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, TypeVar

from regress.core.errors import Unsupported
from regress.core.parameters import Name, ParameterSet
from regress.models.fluid import Fluid
from regress.models.hydrate.cages import Hydrate
from regress.models.hydrate.ice import Ice
from regress.models.hydrate.water import Solution
from regress.models.own.running import building
from regress.models.reader import ParameterReader
from regress.models.registry import fluid_class, solution_class

Part = TypeVar("Part")


class ModelSet:
    """Builds each part when first asked for it, and raises Unsupported where the set lacks something."""

    def __init__(
        self, parameters: ParameterSet, trial: Mapping[Name, float] | None = None, seeded: Sequence[Name] = ()
    ) -> None:
        self.parameters = parameters
        self.values = ParameterReader(parameters, trial, seeded)
        self._parts: dict[Hashable, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Another process builds the parts anew: it cannot import a user's class, but has its text."""
        return vars(self) | {"_parts": {}}

    def fluid(self, components: Sequence[str]) -> Fluid:
        build, code = fluid_class(self.parameters), self.parameters.code
        with building(code.place, components) if code else nullcontext():
            return self._part(build, tuple(components))

    def hydrate(self, components: Sequence[str]) -> Hydrate:
        return self._part(Hydrate, tuple(components))

    def ice(self) -> Ice:
        return self._part(Ice)

    def solution(self, gases: Sequence[str], inhibitors: Sequence[str]) -> Solution:
        if self.parameters.hydrate is None:
            raise Unsupported(f"{self.parameters.name} has no model of hydrates and ice")
        return self._part(solution_class(self.parameters.hydrate.water), tuple(gases), tuple(inhibitors), self.fluid)

    def _part(self, build: Callable[..., Part], *arguments: Hashable) -> Part:
        if (key := (build, arguments)) not in self._parts:
            self._parts[key] = build(self.values, *arguments)
        part: Part = self._parts[key]
        return part
