"""For a saturated state above the critical point: the flattest point of the isotherm.

That continues the vapor-pressure line with equal slope, and both densities from the critical one.
"""

from collections.abc import Iterator

import numpy as np

from regress.core.arrays import Array
from regress.core.units import R
from regress.derivatives.step import exp, log
from regress.equilibrium.calculation import Arrays
from regress.equilibrium.nearest.closest import Candidates, Closest
from regress.equilibrium.saturation import Saturation
from regress.models.eos.helmholtz import Helmholtz, Isotherm
from regress.models.model_set import ModelSet

_WIDTH = 1e-3


class Flattest(Closest):
    """The unknown is ln u. The slope is divided by u, or in a hot gas its minimum would run off to zero."""

    unit = 0.05

    def __init__(self, own: Saturation) -> None:
        super().__init__(**own.given)
        self.component = own.component

    def isotherm(self, model: ModelSet, T: Array) -> Isotherm:
        fluid = model.fluid([self.component])
        assert isinstance(fluid, Helmholtz)
        return fluid.isotherm(T, np.ones((1, 1, T.shape[-1])))

    def shortfall(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Array:
        isotherm, u = self.isotherm(model, given["T"]), exp(unknowns[0])
        slope: Array = (isotherm.pressure(u * (1 + _WIDTH)) - isotherm.pressure(u * (1 - _WIDTH))) / (2 * _WIDTH * u)
        return slope / u

    def quantities(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Arrays:
        isotherm, u, RT = self.isotherm(model, given["T"]), exp(unknowns[0]), R * given["T"]
        pressure, eta = isotherm.pressure(u), isotherm.packing(u)
        each = {"v": isotherm.b / eta, "rho": eta / isotherm.b, "h": RT * (isotherm.energy(u) + pressure / eta - 1)}
        phases = {f"{name}_{phase}": output for name, output in each.items() for phase in ("liquid", "vapor")}
        return {"P": pressure * RT / isotherm.b, **phases}


def candidates(own: Saturation, model: ModelSet) -> Iterator[Candidates]:
    points, flattest = np.arange(len(own)), Flattest(own)
    yield Candidates(points, own, state := own.solve(model))
    if isinstance(model.fluid([own.component]), Helmholtz) and not state.ok.all():
        start = log(flattest.isotherm(model, own.given["T"][None]).inflection())
        yield Candidates(points, flattest, flattest.search(model, start[None, None]))
