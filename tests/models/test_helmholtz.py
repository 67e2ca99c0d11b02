"""Identities that every equation of state must obey. Derivatives here are finite differences."""

import numpy as np
import pytest

from regress.core.parameters import Name
from regress.core.units import R
from regress.derivatives.step import STEP
from regress.models.fluid import LIQUID, VAPOR
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

COMPONENTS = ("methane", "hexane", "water")
# A gas, a dense gas, an oil and an aqueous liquid.
T = np.array([400.0, 320.0, 300.0, 310.0])
P = np.array([1e6, 3e7, 5e6, 2e7])
X = np.array([[0.9, 0.07, 0.03], [0.85, 0.14, 0.01], [0.2, 0.79, 0.01], [0.003, 0.002, 0.995]]).T
AQUEOUS = np.array([False, False, False, True])
TERMS = {"kij": 0.4, "kij_T": 3e-4, "kij_T2": 2e-6, "kij_aq": -0.2, "kij_aq_T": 1e-3, "kij_aq_T2": -1e-6}
EXTENSIONS = {
    Name("lij", ("H2O", "CH3")): 0.1,
    Name("lij_T", ("CH4", "CH2")): -0.4,
    Name("lij_T2", ("H2O", "CH3")): 0.8,
    Name("T_origin", ()): 300.0,
    Name("E_T", ("CH2",)): 40.0,
    Name("b_own", ("hexane",)): 0.03,
    Name("s_own", ("hexane",)): -0.2,
}


@pytest.fixture(scope="module", params=["pr", "srk", "rk", "majeed-1983", "extended PFGC"])
def fluid(request):
    if request.param == "extended PFGC":
        return ModelSet(built_in_set("majeed-1983"), EXTENSIONS | {Name.of("kij_T", "CH4", "H2O"): 0.3}).fluid(
            COMPONENTS
        )
    pair, scale = (("CH4", "H2O"), 100) if request.param == "majeed-1983" else (("methane", "water"), 1)
    trial = {Name.of(symbol, *pair): k * (scale if "_T" in symbol else 1) for symbol, k in TERMS.items()}
    return ModelSet(built_in_set(request.param), trial).fluid(COMPONENTS)


def helmholtz(fluid, T, volume, moles):
    """n a_res/RT, for a total volume."""
    energies = []
    for aqueous in (False, True):
        isotherm = fluid.isotherm(T[None], (moles / moles.sum(0))[:, None], aqueous)
        eta = isotherm.b * moles.sum(0) / volume
        energies.append(moles.sum(0) * isotherm.helmholtz(-np.log1p(-eta) if fluid.name == "pfgc" else eta)[0])
    return np.where(AQUEOUS, *energies[::-1])


def slope(function, step=1e-6):
    return (function(step) - function(-step)) / (2 * step)


def test_the_pressure_is_the_slope_of_the_helmholtz_energy_in_volume(fluid):
    v = fluid.phase(T, P, X).volume
    Z = 1 - slope(lambda h: helmholtz(fluid, T, v * (1 + h), X))
    assert pytest.approx(P * v / (R * T), abs=1e-7) == Z


def test_the_fugacities_are_its_slopes_in_the_amounts(fluid):
    phase = fluid.phase(T, P, X)
    potentials = [
        slope(lambda h, unit=unit: helmholtz(fluid, T, phase.volume, X + h * unit[:, None])) for unit in np.eye(3)
    ]
    assert phase.ln_phi == pytest.approx(potentials - np.log(P * phase.volume / (R * T)), abs=1e-6)


def test_the_enthalpy_is_the_slope_of_the_gibbs_energy_in_temperature(fluid):
    expected = -R * T * slope(lambda h: (X * fluid.phase(T * (1 + h), P, X).ln_phi).sum(0))
    assert fluid.enthalpy(T[None], P[None], X[:, None])[0] == pytest.approx(expected, rel=1e-6)


def test_the_fugacities_obey_gibbs_and_duhem(fluid):
    change = slope(lambda h: fluid.phase(T, P, X + h * np.array([[1], [2], [-3]])).ln_phi)
    assert np.abs(change).max() > 1
    assert (X * change).sum(0) == pytest.approx(0, abs=1e-6)


def test_the_complex_step_passes_through_the_density_root(fluid):
    def ln_phi(h):
        x = X + h * np.array([[1], [2], [-3]])
        return fluid.phase((T * (1 + h))[None], (P * (1 - h))[None], x[:, None]).ln_phi[:, 0]

    assert ln_phi(1j * STEP).imag / STEP == pytest.approx(slope(ln_phi), rel=1e-6, abs=1e-6)


def test_every_mixture_is_an_ideal_gas_at_a_low_pressure(fluid):
    low = np.full(4, 1e-4)
    phase = fluid.phase(T, low, X)
    assert phase.ln_phi == pytest.approx(0, abs=1e-8)
    assert phase.volume == pytest.approx(R * T / low, rel=1e-8)
    assert fluid.enthalpy(T[None], low[None], X[:, None]) == pytest.approx(0, abs=1e-4)


def test_the_roots_are_the_outermost_that_a_scan_of_the_isotherm_finds(fluid):
    random = np.random.default_rng(0)
    T, P, x = random.uniform(120, 700, 300), 10 ** random.uniform(2, 8, 300), random.dirichlet([1, 1, 1], 300).T
    x = x[:, (dry := x[2] < 0.5)]
    T, P, isotherm = T[dry], P[dry], fluid.isotherm(T[None, dry], x[:, None])
    u = np.geomspace(1e-9, 40, 3000) if fluid.name == "pfgc" else 1 / (1 + np.geomspace(1e9, 1e-3, 3000))
    above = isotherm.pressure(u[:, None]) > P * isotherm.b / (R * T)
    eta = isotherm.packing(u)
    for root, cell in ((VAPOR, above.argmax(0)), (LIQUID, len(u) - (~above[::-1]).argmax(0))):
        packing = fluid.phase(T, P, x, root).packing
        assert ((eta[cell - 1] <= packing) & (packing <= eta[cell])).all()


def test_a_hot_gas_is_not_dense(fluid):
    hot = np.array([600.0, 900.0, 1400.0])
    assert not fluid.phase(hot, np.full(3, 5e6), X[:, [0, 0, 0]]).dense.any()


def test_the_aqueous_coefficients_hold_in_the_aqueous_liquid_and_not_in_steam():
    def ln_phi(kij_aq):
        fluid = ModelSet(built_in_set("pr"), {Name.of("kij_aq", "methane", "water"): kij_aq}).fluid(COMPONENTS)
        return fluid.phase(np.array([300.0, 300.0, 500.0]), np.array([5e6, 5e6, 1e5]), X[:, [3, 2, 3]]).ln_phi[0]

    assert (ln_phi(0.0) != ln_phi(0.2)).tolist() == [True, False, False]
