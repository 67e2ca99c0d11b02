import numpy as np
import pytest
import teqp

from regress.core.parameters import Name
from regress.equilibrium.saturation import Saturation
from regress.models.eos.cubic import PengRobinson, Soave
from regress.models.eos.cubic_roots import critical_point
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

COMPONENTS = ("methane", "carbon dioxide", "decane")
KIJ = np.array([[0, 0.1, 0.04], [0.1, 0, 0.114], [0.04, 0.114, 0]])


def constants(parameters, components):
    Tc, Pc, omega = (np.array([parameters.numbers[Name.of(s, c)] for c in components]) for s in ("Tc", "Pc", "omega"))
    return Tc, Pc * 1e6, omega


@pytest.mark.parametrize(("name", "build"), [("pr", teqp.canonical_PR), ("srk", teqp.canonical_SRK)])
def test_pressure_fugacities_and_enthalpy_are_those_of_teqp(name, build):
    parameters, random = built_in_set(name), np.random.default_rng(0)
    trial = {Name.of("kij", COMPONENTS[i], COMPONENTS[j]): KIJ[i, j] for i, j in ((0, 1), (0, 2), (1, 2))}
    fluid, other = ModelSet(parameters, trial).fluid(COMPONENTS), build(*constants(parameters, COMPONENTS), KIJ)
    T, P, x = random.uniform(200, 650, 60), 10 ** random.uniform(5, 8, 60), random.dirichlet([1, 1, 1], 60).T
    phase, enthalpy = fluid.phase(T, P, x), fluid.enthalpy(T[None], P[None], x[:, None])[0]
    assert 10 < phase.dense.sum() < 55
    for n, (rho, z) in enumerate(zip(1 / phase.volume, x.T.copy(), strict=True)):
        RT, Z_less_1 = other.get_R(z) * T[n], other.get_Ar01(T[n], rho, z)
        assert rho * RT * (1 + Z_less_1) == pytest.approx(P[n], rel=1e-7)
        assert phase.ln_phi[:, n] == pytest.approx(np.log(other.get_fugacity_coefficients(T[n], rho * z)), abs=1e-7)
        assert enthalpy[n] == pytest.approx(RT * (other.get_Ar10(T[n], rho, z) + Z_less_1), rel=1e-8)


def test_the_critical_coefficients_round_to_the_printed_ones():
    assert critical_point(*PengRobinson.deltas)[1:] == pytest.approx((0.45724, 0.07780), abs=5e-6)
    assert critical_point(*Soave.deltas)[1:] == pytest.approx((0.42748, 0.08664), abs=5e-6)


@pytest.mark.parametrize("name", ["pr", "srk", "rk"])
def test_the_vapor_pressure_ends_at_the_given_critical_point(name):
    model = ModelSet(built_in_set(name))
    (Tc,), (Pc,), _ = constants(built_in_set("pr"), ["propane"])
    saturation = Saturation("propane", Tc * np.array([1 - 1e-6, 1 + 1e-6]))
    P = saturation.results(model, saturation.solve(model))["P"]
    assert P[0] == pytest.approx(Pc, rel=2e-5)
    assert np.isnan(P[1])


def test_the_terms_of_kij_are_a_polynomial_about_298_kelvin():
    def ln_phi(**terms):
        trial = {Name.of(symbol, "methane", "decane"): k for symbol, k in terms.items()}
        fluid = ModelSet(built_in_set("pr"), trial).fluid(["methane", "decane"])
        return fluid.phase(np.array([398.15]), np.array([5e6]), np.array([[0.2], [0.8]])).ln_phi

    assert ln_phi(kij=0.02, kij_T=3e-4, kij_T2=1e-6) == pytest.approx(ln_phi(kij=0.06), abs=1e-12)
