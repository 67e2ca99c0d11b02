import numpy as np
import pytest
from scipy.integrate import quad

from regress.core.errors import Unsupported
from regress.core.parameters import Name
from regress.core.units import ATMOSPHERE, BOLTZMANN, CALORIE, ICE_POINT, R
from regress.derivatives.step import STEP, derivative
from regress.models.hydrate.kihara import ln_langmuir
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set, parse_set

KIHARA, APPENDIX_C = built_in_set("dharmawardhana-1980-pr"), built_in_set("dharmawardhana-1980-appendix-c")


def at(*numbers):
    return np.array([numbers], float)


def changed(values):
    return ModelSet(parse_set({"base": KIHARA.name, "values": values}, "changed", built_in_set))


@pytest.mark.parametrize("T", [150.0, 273.15, 330.0])
@pytest.mark.parametrize(
    ("radius", "z", "sigma", "epsilon", "core"),
    [
        (3.95, 20, 3.2, 156.72, 0.3834),
        (4.73, 28, 3.1244, 220.57, 0.8),
        (4.73, 28, 2.77, 166.4, 0.36),
        (3.91, 20, 3.303, 200.94, 0.68),
    ],
)
def test_langmuir_constant_is_the_integral_of_the_cell_potential(T, radius, z, sigma, epsilon, core):
    def integrand(r):  # Majeed's 2-15 and 2-16, in Å
        d = {n: ((1 - (r + core) / radius) ** -n - (1 + (r - core) / radius) ** -n) / n for n in (4, 5, 10, 11)}
        repulsion = sigma**12 / (radius**11 * r) * (d[10] + core / radius * d[11])
        attraction = sigma**6 / (radius**5 * r) * (d[4] + core / radius * d[5])
        return np.exp(-2 * z * epsilon * (repulsion - attraction) / T) * r * r

    integral = quad(integrand, 0, radius - core - 0.5, epsabs=0, points=[0.1, 0.3, 1.0], limit=200)[0]
    computed = ln_langmuir(at(T), *(np.full((1, 1, 1), x) for x in (radius, z, sigma, epsilon, core)))
    assert np.exp(computed.item()) == pytest.approx(4e-30 * np.pi * integral / (BOLTZMANN * T), rel=1e-4, abs=0)


@pytest.mark.parametrize("guest", ["ethane", "propane", "nitrogen", "carbon dioxide", "hydrogen sulfide"])
def test_table_5_gives_the_langmuir_constants_of_appendix_c(guest):
    integral, printed = (ModelSet(s).hydrate([guest]).langmuir(at(280.0), at(0)) for s in (KIHARA, APPENDIX_C))
    assert printed / integral == pytest.approx(1, abs=0.003)


def test_appendix_c_puts_methane_three_to_five_percent_below_table_5():
    integral, printed = (ModelSet(s).hydrate(["methane"]).langmuir(at(280.0), at(0)) for s in (KIHARA, APPENDIX_C))
    assert (printed / integral).ravel() == pytest.approx([0.9507, 0.9655, 0.9685, 0.9719], abs=0.002)


def test_occupancies_stay_below_one_and_are_the_slopes_of_the_potential():
    """θ = ∂(Δμ/RT)/∂ln f over ν, as the grand partition function demands."""
    hydrate, T = ModelSet(KIHARA).hydrate(["methane", "butane", "propane"]), at(280.0, 280.0)
    f = np.array([[[4e6, 1e9]], [[2e4, 1e8]], [[1e5, 1e7]]])
    held = np.zeros((3, 2))
    for cage, per_water in (("sII_small", 16 / 136), ("sII_large", 8 / 136)):
        occupancies = hydrate.occupancies(cage, T, f, 0 * T)
        assert (sum(occupancies.values()) < 1).all()
        for guest, theta in occupancies.items():
            held[guest] += per_water * theta[0]
    assert derivative(hydrate.filled(T, f * (1 + 1j * STEP * np.eye(3)[:, :, None]), 0 * T))[1] == pytest.approx(held)


def test_ice_melts_at_the_ice_point_and_follows_the_heat_of_fusion():
    def dh(T):
        return -1436.3 - 9.11 * (T - ICE_POINT) + 0.0168 * (T - ICE_POINT) ** 2

    expected = [-quad(lambda t: dh(t) * CALORIE / (R * t * t), ICE_POINT, T)[0] for T in (240, ICE_POINT, 300)]
    assert ModelSet(KIHARA).ice().above_liquid(at(240, ICE_POINT, 300), at(0, 0, 0))[0] == pytest.approx(expected)


def test_the_empty_lattice_follows_its_heat_capacity_and_its_volume():
    hydrate = changed({"dcp0[sII]": 0.7, "dv_T[sII]": 0.01, "dv_P[sII]": -0.004}).hydrate(["methane"])
    T, P = 300.0, 2e8
    heat = quad(lambda t: (245 + 0.7 * (t - ICE_POINT)) * CALORIE / (R * t * t), ICE_POINT, T)[0]
    work = quad(lambda p: (3.4 + 0.01 * (T - ICE_POINT) - 0.004 * p / 1e6) * 1e-6 / (R * T), 0, P)[0]
    assert hydrate.ice(at(T), at(P))[1].item() == pytest.approx(224 * CALORIE / (R * ICE_POINT) - heat + work)


def test_a_cage_that_changes_with_the_state_acts_as_a_fixed_cage_of_that_size():
    T, P = at(300.0), at(2e8)
    elastic = changed({"radius_T[sI_large]": 1e-4, "radius_P[sI_large]": -5e-5}).hydrate(["methane"])
    fixed = changed({"radius[sI_large]": 4.3 * float(np.exp(1e-4 * 26.85 - 5e-5 * 200))}).hydrate(["methane"])
    assert elastic.langmuir(T, P) / fixed.langmuir(T, P) == pytest.approx(1)


def test_a_correction_changes_its_own_cell_alone():
    terms = {"lnC": 0.3, "lnC_T": 2.0, "lnC_T2": 10.0, "lnC_P": 4.0}
    model = changed({f"{symbol}[methane,sI_large]": number for symbol, number in terms.items()})
    corrected, plain = (m.hydrate(["methane"]).langmuir(at(250.0), at(1e7)) for m in (model, ModelSet(KIHARA)))
    expected = 0.3 + 2 * 0.0926 + 10 * 0.0926**2 + 40 / (R * 250)
    assert np.log(corrected / plain).ravel() == pytest.approx([0, expected, 0, 0])


def test_a_large_guest_stretches_the_small_cages_as_far_as_it_fills_the_large_ones():
    state, gases = (at(280.0), np.array([[[3e6]], [[1e3]]]), at(0)), ["methane", "propane"]
    stretched, plain = (m.hydrate(gases) for m in (changed({"stretch[propane,sII]": 0.5}), ModelSet(KIHARA)))
    new, old = (hydrate.occupancies("sII_small", *state)[0] for hydrate in (stretched, plain))
    assert new / (1 - new) / (old / (1 - old)) == pytest.approx(np.exp(0.5 * plain.occupancies("sII_large", *state)[1]))


def test_the_butanes_take_the_two_constant_form_beside_kihara_guests():
    hydrate = ModelSet(KIHARA).hydrate(["isobutane", "propane"])
    theta = hydrate.occupancies("sII_large", at(280.0), np.array([[[100.0]], [[0.0]]]), at(0))[0].item()
    assert theta / (1 - theta) == pytest.approx(7.046619 / 280 * np.exp(3083.9044 / 280) * 100 / ATMOSPHERE)


def test_extensions_that_are_off_are_not_reported_as_defaults():
    model = ModelSet(KIHARA)
    model.hydrate(["methane", "propane"])
    assert Name("sigma", ("propane",)) in model.values.used
    assert not model.values.defaulted


def test_a_component_without_a_cage_rule_is_refused():
    with pytest.raises(Unsupported, match="which cages argon enters"):
        ModelSet(KIHARA).hydrate(["methane", "argon"])
