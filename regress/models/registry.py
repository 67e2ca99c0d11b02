"""The class of each model that a set may name. A built-in one is imported when it is first used."""

from functools import cache
from pkgutil import resolve_name
from typing import Any

from regress.core.parameters import ParameterSet
from regress.models.fluid import Fluid
from regress.models.hydrate.water import Solution
from regress.models.own.running import own_class

# A set's `model`
FLUIDS = {
    "anderson": "activity.anderson:Anderson",
    "regular-solution": "activity.regular_solution:RegularSolution",
    "cpa": "eos.cpa:CPA",
    "rk": "eos.cubic:RedlichKwong",
    "srk": "eos.cubic:Soave",
    "pr": "eos.cubic:PengRobinson",
    "pfgc": "eos.pfgc:PFGC",
    "pcsaft": "eos.pcsaft:PCSAFT",
}
# The `water` of its hydrates
SOLUTIONS = {
    "brine": "hydrate.salts:Brine",
    "pure": "hydrate.water:PureWater",
    "henry": "hydrate.water:HenryWater",
    "fluid": "hydrate.water:FluidWater",
}


def fluid_class(parameters: ParameterSet) -> type[Fluid]:
    if parameters.code:
        return own_class(parameters.code, parameters.parts)
    found: type[Fluid] = _imported(FLUIDS[parameters.model])
    return found


def solution_class(water: str) -> type[Solution]:
    found: type[Solution] = _imported(SOLUTIONS[water])
    return found


@cache
def _imported(place: str) -> Any:
    return resolve_name(f"regress.models.{place}")
