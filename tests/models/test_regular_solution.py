import numpy as np
import pytest

from regress.core.parameters import Name
from regress.core.units import ATMOSPHERE, PSI, R
from regress.equilibrium.saturation import Saturation
from regress.equilibrium.tie_line import TieLine
from regress.models.fluid import LIQUID, VAPOR
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

PIPKIN = built_in_set("pipkin-1961")
T = np.array([338.7056])  # 150 °F


def ln_phi(fluid, P, x, root=LIQUID):
    return fluid.phase(T, np.array([P]), np.array(x)[:, None], root).ln_phi[:, 0]


def test_the_sample_calculations_of_appendices_f_and_g_are_reproduced():
    fluid, P = ModelSet(PIPKIN).fluid(["methane", "benzene"]), 4800 * PSI
    pure = [ln_phi(fluid, P, x)[i] for i, x in enumerate(np.eye(2))]
    assert np.exp(ln_phi(fluid, P, [0.695, 0.305]) - pure) == pytest.approx([1.208, 1.858], rel=2e-3)
    assert np.exp(ln_phi(fluid, P, [0.775, 0.225], VAPOR)[0]) == pytest.approx(0.963, rel=2e-3)


def test_a_ternary_liquid_obeys_gibbs_duhem_with_any_exponent():
    fluid = ModelSet(PIPKIN, {Name.of("gamma_exponent"): 0.875}).fluid(["methane", "heptane", "toluene"])
    x, step = np.array([0.2, 0.3, 0.5]), 1e-6 * np.array([1, 2, -3])
    change = ln_phi(fluid, 5e6, x + step) - ln_phi(fluid, 5e6, x - step)
    assert abs(x @ change) < 1e-6 * np.abs(change).max()


def test_the_liquid_volume_is_the_slope_of_its_gibbs_energy_in_pressure():
    fluid, x, P = ModelSet(PIPKIN).fluid(["methane", "decane"]), np.array([0.3, 0.7]), 8e6
    slope = x @ (ln_phi(fluid, P + 100, x) - ln_phi(fluid, P - 100, x)) / 200
    volume = fluid.phase(T, np.array([P]), x[:, None], LIQUID).volume
    assert volume == pytest.approx(R * T * (slope + 1 / P), rel=1e-6)


@pytest.mark.parametrize(("solvent", "boiling_point"), [("pentane", 309.2), ("benzene", 353.2), ("decane", 447.3)])
def test_a_solvent_boils_at_its_normal_boiling_point(solvent, boiling_point):
    model, saturation = ModelSet(PIPKIN), Saturation(solvent, np.array([boiling_point]))
    assert saturation.results(model, saturation.solve(model))["P"] == pytest.approx(ATMOSPHERE, rel=0.03)


def test_the_tie_line_of_methane_with_toluene_lies_near_the_measured_one():
    model, line = ModelSet(PIPKIN), TieLine(["methane", "toluene"], T, np.array([1000 * PSI]), "vapor-liquid")
    found = line.results(model, line.solve(model))
    assert found["x1"] == pytest.approx(0.172, rel=0.1)
    assert found["y1"] == pytest.approx(0.989, abs=0.005)
