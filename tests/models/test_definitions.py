"""A model that is only its symbols and one function."""

import numpy as np
import pytest
import teqp
from thermo.nrtl import NRTL_gammas

import regress
from regress.core.errors import InputError, Unsupported
from regress.core.parameters import Name, Symbol
from regress.core.units import R
from regress.derivatives.step import derivative, seed, value
from regress.equilibrium.saturation import ln_vapor_pressure
from regress.models.activity.model import ActivityModel
from regress.models.eos.cpa import CPA
from regress.models.eos.cubic import PengRobinson
from regress.models.eos.equation import EquationOfState
from regress.models.fluid import LIQUID
from regress.models.model_set import ModelSet
from regress.models.reader import ParameterReader
from regress.models.usual import PAIR, usual_symbols
from regress.sets.files import built_in_set, parse_set

PR, PAIRED = built_in_set("pr"), ("methane", "butane")
Tc, Pc = (np.array([PR.numbers[Name.of(symbol, one)] for one in PAIRED]) for symbol in ("Tc", "Pc"))


class VanDerWaals(EquationOfState):
    symbols = usual_symbols("Tc", "Pc", "kij")

    def a_res(self, T, V, n):
        b = R * self.p.Tc / (8e6 * self.p.Pc)
        a = 27 / 8 * R * self.p.Tc * b
        return -n.sum() * np.log(1 - n @ b / V) - n @ (np.sqrt(np.outer(a, a)) * (1 - self.p.kij)) @ n / (R * T * V)


class NRTL(ActivityModel):
    symbols = ActivityModel.symbols | {"b": Symbol("τ T", "K", PAIR, default=0.0, ordered=True)}

    def g_E(self, T, x):
        tau = self.p.b / T
        G = np.exp(-0.2937 * tau)
        return x @ (x @ (tau * G) / (x @ G))


def made(model, components=PAIRED, trial=None, seeded=()):
    return model(ParameterReader(PR, trial, seeded), components)


def test_van_der_waals_is_that_of_teqp():
    fluid, other, random = made(VanDerWaals), teqp.vdWEOS(Tc, Pc * 1e6), np.random.default_rng(0)
    T, P, x = random.uniform(120, 600, 60), 10 ** random.uniform(4, 8, 60), random.dirichlet([1, 1], 60).T
    phase, enthalpy = fluid.phase(T, P, x), fluid.enthalpy(T[None], P[None], x[:, None])[0]
    assert 10 < phase.dense.sum() < 50
    for n, (rho, z) in enumerate(zip(1 / phase.volume, x.T.copy(), strict=True)):
        Z_less_1 = other.get_Ar01(T[n], rho, z)
        assert rho * R * T[n] * (1 + Z_less_1) == pytest.approx(P[n], rel=1e-9)
        assert phase.ln_phi[:, n] == pytest.approx(np.log(other.get_fugacity_coefficients(T[n], rho * z)), abs=1e-9)
        assert enthalpy[n] == pytest.approx(R * T[n] * (other.get_Ar10(T[n], rho, z) + Z_less_1), rel=1e-9)


def test_its_loop_ends_at_its_critical_point():
    fluid, T = made(VanDerWaals, PAIRED[:1]), Tc[0] * np.array([1 - 1e-7, 1 + 1e-7])
    P = np.exp(ln_vapor_pressure(fluid, T, np.ones((1, 2))))
    assert P[0] == pytest.approx(Pc[0] * 1e6, rel=1e-6)
    assert np.isnan(P[1])


def test_the_slopes_in_its_parameters_are_derived():
    names = [Name.of("kij", *PAIRED), Name.of("Tc", "butane")]
    state, start = (np.array([[300.0]]), np.array([[5e6]]), np.array([[[0.2]], [[0.8]]])), np.array([0.02, Tc[1]])

    def ln_phi(numbers, seeded=()):
        return made(VanDerWaals, trial=dict(zip(names, numbers, strict=True)), seeded=seeded).phase(*state).ln_phi

    expected = [(ln_phi(start + h) - ln_phi(start - h))[:, 0] / 2e-5 for h in 1e-5 * np.eye(2)]
    assert derivative(ln_phi(start, names)) == pytest.approx(np.stack(expected, 1), rel=1e-6)


def test_a_missing_pair_is_recorded_and_a_missing_constant_refused():
    VanDerWaals(values := ParameterReader(PR), PAIRED)
    assert values.defaulted == {Name.of("kij", *PAIRED): 0.0}
    with pytest.raises(Unsupported, match=r"has no Tc\[NaCl\]"):
        made(VanDerWaals, ["NaCl"])


def test_cpa_written_by_a_user_is_ours():
    class Mine(EquationOfState):
        symbols = CPA.symbols

        def a_res(self, T, V, n):
            p, b = self.p, self.p.b * 1e-6
            B, root = n @ b, n @ (np.sqrt(p.a0) * (1 + p.c1 * (1 - np.sqrt(T / p.Tc))))
            volumes = np.add.outer(b, b) / 2 * np.sqrt(np.outer(p.beta_AB, p.beta_AB))
            strengths = volumes * np.expm1(np.add.outer(p.epsilon_AB, p.epsilon_AB) / (2 * T)) / (V - 1.9 * B / 4)
            cubic = -n.sum() * np.log(1 - B / V) - root**2 / (B * R * T) * np.log(1 + B / V)
            return cubic + regress.association(list(n * p.donors), n * p.acceptors, strengths)

    values, random = ParameterReader(built_in_set("cpa")), np.random.default_rng(0)
    state = random.uniform(250, 700, 60), 10 ** random.uniform(3, 8, 60), random.dirichlet([1, 1], 60).T
    mine, ours = (model(values, ["water", "methanol"]).phase(*state) for model in (Mine, CPA))
    assert mine.ln_phi == pytest.approx(ours.ln_phi, rel=1e-9, abs=1e-10)


def test_a_changed_cubic_does_not_keep_the_closed_form_of_its_roots():
    class Softer(PengRobinson):
        def a_res(self, T, V, n):
            return super().a_res(T, V, n) - (self.covolume(T, n) / V) ** 3 * n.sum()

    fluid, T, x = made(Softer), np.array([[300.0]]), np.array([[[0.2]], [[0.8]]])
    volume, b = fluid.phase(T, np.array([[5e6]]), x).volume, fluid.covolumes(T, x)
    assert fluid.isotherm(T, x, b / (volume - b)).pressure.item() == pytest.approx(5e6, rel=1e-9)


@pytest.mark.parametrize(
    ("a_res", "message"),
    [
        (lambda self, T, V, n: VanDerWaals.a_res(self, T, V, n) / n.sum(), "not for a mole"),
        (lambda self, T, V, n: VanDerWaals.a_res(self, T, V, n) * R * T, "not A_res in J"),
        (lambda self, T, V, n: n * VanDerWaals.a_res(self, T, V, n), "must return one number"),
        (lambda self, T, V, n: None, "must return one number"),
        (lambda self, T, V, n: VanDerWaals.a_res(self, T, V, n) + n.sum() * np.log(n.sum() / V), "ideal gas"),
        (lambda self, T, V, n: -1e-4 * n.sum() ** 2 / V, "Add covolume"),
    ],
)
def test_a_function_that_is_no_residual_helmholtz_energy_is_refused_each_time(a_res, message):
    model = type("Wrong", (VanDerWaals,), {"a_res": a_res})
    for _ in range(2):
        with pytest.raises(InputError, match=message):
            made(model)


def test_a_function_may_change_its_arguments_and_return_a_list():
    class InPlace(VanDerWaals):
        def a_res(self, T, V, n):
            n /= (N := n.sum())
            return N * super().a_res(T, V / N, n)

    class Listed(NRTL):
        def ln_pure(self, T, P):
            return list(super().ln_pure(T, P))

    state = np.array([300.0]), np.array([5e6]), np.array([[0.2], [0.8]])
    for model in (InPlace, Listed):
        assert made(model).phase(*state).ln_phi == pytest.approx(made(model.__base__).phase(*state).ln_phi)


def test_activity_coefficients_are_those_of_thermo_and_the_liquid_follows_raoult():
    from chemicals import Ambrose_Walton

    pair, b = ("ethanol", "water"), np.array([[0, -29.17], [624.87, 0]])
    fluid = made(NRTL, pair, {Name("b", pair): b[0, 1], Name("b", pair[::-1]): b[1, 0]})
    T, x = np.array([[343.15]]), np.array([[[0.25]], [[0.75]]])
    gamma = NRTL_gammas([0.25, 0.75], (b / 343.15).tolist(), [[0, 0.2937], [0.2937, 0]])
    assert np.exp(fluid.ln_gamma(T, x)).ravel() == pytest.approx(gamma, rel=1e-12)
    constants = ([PR.numbers[Name.of(symbol, one)] for symbol in ("Tc", "Pc", "omega")] for one in pair)
    pure = [Ambrose_Walton(343.15, Tc, Pc * 1e6, omega) for Tc, Pc, omega in constants]
    assert np.exp(fluid.phase(T, 0 * T + 1e5, x, LIQUID).ln_phi).ravel() * 1e5 == pytest.approx(
        np.multiply(gamma, pure)
    )
    slopes = derivative(fluid.ln_gamma(T, seed(x[:, 0])))
    assert (x * slopes).sum(0) == pytest.approx(0, abs=1e-12)


def test_an_excess_energy_that_holds_the_ideal_part_is_refused():
    with pytest.raises(InputError, match="vanish for a pure liquid"):
        made(type("Wrong", (NRTL,), {"g_E": lambda self, T, x: x[0] + 0 * T}))


def composed(model, parts, **values):
    table = {"base": model, "parts": parts, "values": {f"{key}[propane]": x for key, x in values.items()}}
    return ModelSet(parse_set(table, "composed", built_in_set)).fluid(["propane"])


def test_srk_with_the_alpha_of_mathias_and_copeman_is_that_of_teqp():
    c = {"c1": 0.75108, "c2": -0.31941, "c3": 0.59617}
    fluid = composed("srk", {"alpha": "mathias-copeman"}, Tc=369.83, Pc=4.248, **c)
    assert np.exp(ln_vapor_pressure(fluid, np.array([300.0]), np.ones((1, 1)))) == pytest.approx(1_001_540.27, abs=0.01)


def test_a_part_that_is_replaced_takes_its_symbols_along():
    state = np.array([300.0]), np.array([2e6]), np.ones((1, 1))
    expected = composed("rk", {}).phase(*state).ln_phi
    assert composed("srk", {"alpha": "redlich-kwong"}).phase(*state).ln_phi == pytest.approx(expected)


def test_a_translation_moves_the_volume_and_no_vapor_pressure():
    plain, moved = composed("pr", {}), composed("pr", {"translation": "constant"}, shift=-3.735)
    T, P, x = np.array([300.0]), np.array([2e6]), np.ones((1, 1))
    assert moved.phase(T, P, x).volume - plain.phase(T, P, x).volume == pytest.approx(3.735e-6)
    assert value(moved.enthalpy(T[None], P[None], x[:, None]) - plain.enthalpy(T[None], P[None], x[:, None])) == (
        pytest.approx(2e6 * 3.735e-6)
    )
    assert ln_vapor_pressure(moved, T, x) == pytest.approx(ln_vapor_pressure(plain, T, x), abs=1e-10)


@pytest.mark.parametrize(
    ("parts", "message"), [({"alpha": "soav"}, "Did you mean 'soave'"), ({"alfa": "x"}, "no part")]
)
def test_an_unknown_part_is_refused(parts, message):
    with pytest.raises(InputError, match=message):
        composed("pr", parts)
