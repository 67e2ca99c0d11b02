import numpy as np
import pandas as pd
import pytest

from regress.core.errors import Unsupported
from regress.equilibrium.water import FreezingPoint
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set, parse_set

PITZER = {"NaCl": (1, 0.0765, 0.2664, 0.00127), "CaCl2": (2, 0.3159, 1.614, -0.00034)}
VALUES = {
    f"{symbol}[{salt}]": float(number)
    for salt, numbers in PITZER.items()
    for symbol, number in zip(("charge", "beta0", "beta1", "C_phi"), numbers, strict=True)
} | {"A_phi": 0.39, "A_phi_T": 0.0, "salting[NaCl]": 0.35, "salting[carbon dioxide]": -0.04}
MODEL = ModelSet(parse_set({"base": "majeed-1983", "hydrate": {"water": "brine"}, "values": VALUES}, "b", built_in_set))
T, P, WATER = np.array([[298.15]]), np.array([[1e6]]), 1000 / 18.0153


def state(inhibitors, moles, gases=(), dissolved=()):
    """ln a of water and ln f of the gases, for moles in a kilogram of water."""
    solvent = np.reshape([WATER, *moles], (-1, 1, 1))
    ratio = np.reshape(dissolved, (-1, 1, 1)) / solvent.sum()
    ln_a, ln_henry = MODEL.solution(gases, inhibitors).state(T, P, solvent / solvent.sum(), ratio)
    return ln_a.item(), (ln_henry + np.log(ratio / (1 + ratio.sum()))).ravel()


@pytest.mark.parametrize("salt", PITZER)
@pytest.mark.parametrize("m", [1e-4, 1.0, 4.0])
def test_one_salt_follows_pitzers_equation_for_a_single_electrolyte(salt, m):
    z, beta0, beta1, C = PITZER[salt]
    ions, root = 1 + z, np.sqrt(m * z * (z + 1) / 2)
    phi = 1 - z * 0.39 * root / (1 + 1.2 * root) + m * 2 * z / ions * (beta0 + beta1 * np.exp(-2 * root))
    phi += m * m * 2 * z**1.5 / ions * C
    assert state([salt], [m])[0] == pytest.approx(-phi * ions * m / WATER, rel=1e-8)


def test_a_mixed_brine_obeys_zdanovskiis_rule():
    """Brines of equal activity keep it when mixed."""
    grid = np.linspace(1.0, 3.0, 41)
    target = state(["NaCl"], [3.0])[0]
    equal = np.interp(-target, [-state(["CaCl2"], [m])[0] for m in grid], grid)
    assert state(["NaCl", "CaCl2"], [1.5, equal / 2])[0] == pytest.approx(target, rel=0.02)


def test_salt_and_methanol_add_in_the_logarithm_of_the_activity():
    alone = state(["NaCl"], [2.0])[0] + state(["methanol"], [8.0])[0]
    assert state(["NaCl", "methanol"], [2.0, 8.0])[0] == pytest.approx(alone)


def test_salt_raises_the_fugacity_of_a_dissolved_gas_by_setschenows_law():
    fresh, salted = (state(*brine, ["carbon dioxide"], [0.5])[1] for brine in (([], []), (["NaCl"], [2.0])))
    assert salted - fresh == pytest.approx(2.0 * (0.35 - 2 * 0.04))


def test_water_and_gas_obey_gibbs_duhem_in_brine():
    """The salt's ln a rises by 0.27 for each mol/kg of gas, as the gas's does for each mol/kg of salt."""
    (water_1, gas_1), (water_2, gas_2) = (state(["NaCl"], [2.0], ["carbon dioxide"], [m]) for m in (0.4999, 0.5001))
    assert WATER * (water_2 - water_1) + 0.5 * (gas_2 - gas_1) == pytest.approx(-2.0 * 0.27 * 2e-4, rel=1e-5)


def test_a_salt_without_constants_is_refused():
    with pytest.raises(Unsupported, match="KCl"):
        MODEL.solution((), ["KCl"])


def test_published_constants_give_the_measured_freezing_points_of_dilute_brine(shared):
    rows = pd.read_csv(shared / "data/corpus/freezing_points.csv").query("solute == 'CaCl2' and w <= 0.1")
    points = FreezingPoint(["CaCl2"], np.full(len(rows), 101325.0), rows.w.to_numpy()[None])
    assert points.results(MODEL, points.solve(MODEL))["T"] == pytest.approx(rows.T_K, abs=0.2)
