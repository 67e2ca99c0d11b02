"""PFGC against its equations written out plainly, and against a separate implementation's errors."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

from regress.core.content import DATASETS
from regress.core.parameters import Name
from regress.equilibrium.saturation import Saturation
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

MAJEED = built_in_set("majeed-1983")
REFERENCE = pd.read_csv(DATASETS / "reference" / "saturation.csv")


def test_the_helmholtz_energy_is_that_of_the_thesis():
    T, eta, x = 350.0, 0.6, {"methane": 0.3, "isobutane": 0.5, "benzene": 0.2}
    moles = {}
    for component, fraction in x.items():
        for group, count in MAJEED.groups[component].items():
            moles[group] = moles.get(group, 0) + fraction * count

    def number(*name):
        return MAJEED.numbers.get(Name.of(*name), 1.0)

    b, s = (sum(count * number(symbol, group) for group, count in moles.items()) for symbol in "bs")
    psi = {group: count * number("b", group) / b for group, count in moles.items()}
    E = {g: number("E0", g) + number("E1", g) * (283.2 / T - 1) + number("E2", g) * ((283.2 / T) ** 2 - 1) for g in psi}
    expected = s * ((1 / eta - 1) * math.log(1 - eta) + 1)
    for k in psi:
        attraction = sum(psi[n] * math.exp(-number("kij", k, n) * (E[k] + E[n]) / (2 * 1.8 * T)) for n in psi)
        expected -= 12 * b * psi[k] * math.log(1 - eta + eta * attraction)

    state = np.array([[T]]), np.reshape([*x.values()], (3, 1, 1)), eta / (1 - eta)
    assert ModelSet(MAJEED).fluid([*x]).isotherm(*state).helmholtz.item() == pytest.approx(expected, rel=1e-12)


# The thesis's range in °F, and the mean error in % that a separate implementation found at 15 points within it.
CHECKS = [
    ("methane", "P", -290.0, 440.0, 2.0),
    ("ethane", "P", -252.7, 89.3, 3.5),
    ("propane", "P", -198.7, 197.3, 5.7),
    ("isobutane", "P", -162.67, 269.3, 7.5),
    ("hexane", "P", -63.7, 449.3, 5.7),
    ("decane", "P", 135.9, 397.2, 1.9),
    ("benzene", "P", 62.3, 552.22, 1.3),
    ("toluene", "P", 62.3, 605.6, 2.3),
    ("cyclohexane", "P", 45.0, 225.0, 1.2),
    ("nitrogen", "P", -345.9, 440.3, 2.1),
    ("water", "P", 32.0, 684.0, 1.4),
    ("methanol", "P", 32.0, 464.0, 4.6),
    ("toluene", "v_liquid", 62.3, 605.6, 16.1),
    ("water", "v_liquid", 32.0, 684.0, 5.5),
]


@pytest.mark.parametrize(("component", "output", "low", "high", "error"), CHECKS)
def test_the_errors_against_reference_equations_are_those_of_a_separate_implementation(
    component, output, low, high, error
):
    rows = REFERENCE[REFERENCE.component == component].sort_values("T_K")
    Tc = built_in_set("pr").numbers[Name.of("Tc", component)]
    T = np.linspace((low + 459.67) / 1.8, min((high + 459.67) / 1.8, 0.98 * Tc), 15)
    reference = rows.Psat_MPa * 1e6 if output == "P" else 1 / rows.rho_liquid_mol_m3
    model, saturation = ModelSet(MAJEED), Saturation(component, T, [output])
    ratio = saturation.results(model, saturation.solve(model))[output] / np.exp(
        CubicSpline(rows.T_K, np.log(reference))(T)
    )
    assert 100 * np.abs(ratio - 1).mean() == pytest.approx(error, abs=0.15)
