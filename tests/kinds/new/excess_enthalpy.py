"""The heat of mixing at given T and P: a kind that the package lacks, written as a file of regress/kinds/ would be."""
# ruff: noqa: RUF012

from math import asinh

import numpy as np

from regress.core.units import UNITS, R
from regress.equilibrium.calculation import Calculation, State
from regress.equilibrium.status import Status
from regress.kinds.parts.columns import PRESSURE, SIGNED, TEMPERATURE, DataColumn, X
from regress.kinds.parts.findings import Finding
from regress.kinds.parts.group import Method, direct
from regress.kinds.parts.plots import Curves
from regress.kinds.parts.record import Kind
from regress.kinds.parts.surfaces import LOGIT, Place
from regress.kinds.quantities import Quantity

EXCESS = Quantity("excess_enthalpy", "excess enthalpy", "enthalpy", "linear", 10.0)


class Mixing(Calculation):
    """The unknown is hE/RT."""

    def __init__(self, points):
        super().__init__(T=points.get("T"), P=points.get("P"), x=points.fractions(X))
        self.components = points.components

    def solve(self, model):
        none = np.zeros((1, len(self)), int)
        answer = -self.equations(model, self.conditions(), none[None], none)[:, 0]
        return State(answer, none, np.where(np.isfinite(answer[0]), Status.OK, Status.NOT_CONVERGED))

    def equations(self, model, given, unknowns, choices):
        T, P, x, alone = given["T"], given["P"], given["x"], np.ones((1, 1, unknowns.shape[-1]))
        pure = (x[i] * model.fluid([name]).enthalpy(T, P, alone) for i, name in enumerate(self.components))
        return unknowns - (model.fluid(self.components).enthalpy(T, P, x) - sum(pure)) / (R * T)

    def outputs(self, model, given, unknowns, choices):
        return {"hE": unknowns[0] * R * given["T"]}

    def mismatch(self, model, measured):
        return np.zeros((1, 1, len(self)))


class ExcessEnthalpy(Kind):
    columns = (TEMPERATURE, PRESSURE, DataColumn("hE", "h e|excess enthalpy", UNITS["enthalpy"], SIGNED))
    needs = {"P": ["P"], "composition": ["x1"], "excess enthalpy": ["hE"]}
    thermoml = {"Excess molar enthalpy (molar enthalpy of mixing), kJ/mol": ("hE", 1e3)}
    quantities = (EXCESS,)
    matches = default = ("hE",)
    solves = {"hE": "T, P and x1"}
    plots = (Curves("excess-enthalpy", EXCESS.name, across="x1", held=("T", "P")),)

    def compare(self, points, match):
        yield direct(points, Method(Mixing), "hE", EXCESS)

    def predict(self, points, solve_for):
        return [Method(Mixing)] * (solve_for == "hE" and points.has("T", "P", X))

    def impossible(self, point, pure):
        if point.is_pure_end and point.get("hE"):
            yield Finding(point, "end_point", "a pure fluid has no heat of mixing")

    def places(self, point, at, pure):
        yield Place(self.name, ("hE", ""), (asinh(point.get("hE") / 100) / LOGIT, 20 * point.get("x1"), at.T, at.P))


KIND = ExcessEnthalpy("excess_enthalpy", family="mixture")
