"""PC-SAFT against feos, with the same constants."""

import feos
import numpy as np
import pytest
import si_units as si

from regress.core.parameters import Name
from regress.equilibrium.saturation import Saturation
from regress.equilibrium.status import Status
from regress.models.fluid import LIQUID, VAPOR
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set

SET = built_in_set("pcsaft")
MOLAR = si.MOL / si.METER**3


def peer(names, kij=0.0):
    def record(name):
        own = {key.symbol: number for key, number in SET.numbers.items() if key.subjects == (name,)}
        sites = (
            [{"na": 1, "nb": 1, "kappa_ab": own["kappa_AB"], "epsilon_k_ab": own["epsilon_AB"]}]
            if "donors" in own
            else []
        )
        constants = {"m": own["m"], "sigma": own["sigma_s"], "epsilon_k": own["epsilon_s"]}
        return feos.PureRecord(feos.Identifier(name=name), 1.0, association_sites=sites, **constants)

    records = [record(name) for name in names]
    pairs = [feos.BinaryRecord(records[0].identifier, records[1].identifier, k_ij=kij)] if kij else []
    parameters = feos.Parameters.from_records(records, pairs, feos.IdentifierOption.Name)
    return feos.EquationOfState.pcsaft(parameters, tol_cross_assoc=1e-13)


@pytest.mark.parametrize(
    "names",
    [
        ("methane", "decane"),
        ("carbon dioxide", "hexane", "nitrogen"),
        ("methanol", "cyclohexane"),
        ("water", "methanol"),
        ("water", "methane", "ethanol", "1-butanol"),
    ],
    ids=" + ".join,
)
def test_pressure_fugacities_and_enthalpy_are_those_of_feos(names):
    fluid, other = ModelSet(SET, {Name.of("kij", *names[:2]): 0.04}).fluid(names), peer(names, 0.04)
    random = np.random.default_rng(0)
    T, P, x = random.uniform(250, 650, 40), 10 ** random.uniform(4, 8, 40), random.dirichlet([1] * len(names), 40).T
    for root in (VAPOR, LIQUID):
        phase, enthalpy = fluid.phase(T, P, x, root), fluid.enthalpy(T[None], P[None], x[:, None], root)[0]
        assert 0 < phase.dense.sum() < 40
        for n, z in enumerate(x.T.copy()):
            start = MOLAR / phase.volume[n] * (1 + 1e-4)
            state = feos.State(
                other, T[n] * si.KELVIN, pressure=P[n] * si.PASCAL, composition=z, density_initialization=start
            )
            at_volume = feos.State(other, T[n] * si.KELVIN, density=MOLAR / phase.volume[n], composition=z)
            RT = si.RGAS * T[n] * si.KELVIN
            potentials = at_volume.chemical_potential(feos.Contributions.Residual) / RT
            Z = P[n] * si.PASCAL * phase.volume[n] / MOLAR / RT
            assert phase.volume[n] == pytest.approx(MOLAR / state.density, rel=1e-8)
            assert phase.ln_phi[:, n] == pytest.approx(potentials - np.log(Z), abs=1e-8)
            expected = at_volume.molar_enthalpy(feos.Contributions.Residual) / (si.JOULE / si.MOL)
            assert enthalpy[n] == pytest.approx(expected, rel=1e-8)


def test_every_compound_boils_as_in_feos_up_to_its_critical_point():
    names = [key.subjects[0] for key in SET.numbers if key.symbol == "m"]
    assert len(names) == 96
    for name in names:
        other, model = peer([name]), ModelSet(SET)
        Tc = feos.State.critical_point(other).temperature / si.KELVIN
        saturation = Saturation(name, Tc * np.array([0.5, 0.7, 0.99, 0.9999, 1.0001]), ["rho_liquid"])
        found = saturation.results(model, state := saturation.solve(model))
        assert state.status.tolist() == [Status.OK] * 4 + [Status.SUPERCRITICAL], name
        for n, T in enumerate(saturation.given["T"][:3]):
            expected = feos.PhaseEquilibrium.pure(other, T * si.KELVIN)
            assert found["P"][n] == pytest.approx(expected.vapor.pressure() / si.PASCAL, rel=1e-8), name
            assert found["rho_liquid"][n] == pytest.approx(expected.liquid.density / MOLAR, rel=1e-8), name
