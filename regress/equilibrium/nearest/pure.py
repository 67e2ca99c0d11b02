"""For a saturated state above the critical point: the flattest point of the isotherm.

That continues the vapor-pressure line with equal slope, and both densities from the critical one.
"""

from collections.abc import Iterator

import numpy as np

from regress.core.arrays import Array
from regress.derivatives.step import exp, log
from regress.equilibrium.calculation import Arrays
from regress.equilibrium.nearest.closest import Candidates, Closest
from regress.equilibrium.saturation import Saturation
from regress.models.eos.equation import EquationOfState, Isotherm
from regress.models.model_set import ModelSet


class Flattest(Closest):
    """The unknown is ln y. The slope is divided by η, or in a hot gas its minimum would run off to zero."""

    unit = 0.05

    def __init__(self, own: Saturation) -> None:
        super().__init__(**own.given)
        self.component = own.component

    def shortfall(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Array:
        return self._isotherm(model, given["T"], unknowns).steepness

    def quantities(self, model: ModelSet, given: Arrays, unknowns: Array, choices: Array) -> Arrays:
        at = self._isotherm(model, given["T"], unknowns)
        each = {"v": at.volume, "rho": 1 / at.volume, "h": at.enthalpy}
        phases = {f"{name}_{phase}": output for name, output in each.items() for phase in ("liquid", "vapor")}
        return {"P": at.pressure, **phases}

    def _isotherm(self, model: ModelSet, T: Array, unknowns: Array) -> Isotherm:
        fluid = model.fluid([self.component])
        assert isinstance(fluid, EquationOfState)
        return fluid.isotherm(T, np.ones((1, 1, 1)), exp(unknowns[0]))


def candidates(own: Saturation, model: ModelSet) -> Iterator[Candidates]:
    points, flattest = np.arange(len(own)), Flattest(own)
    yield Candidates(points, own, state := own.solve(model))
    if isinstance(fluid := model.fluid([own.component]), EquationOfState) and not state.ok.all():
        start = log(fluid.divide(own.given["T"], np.ones((1, len(own)))))
        yield Candidates(points, flattest, flattest.search(model, start[None, None]))
