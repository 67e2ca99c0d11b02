"""Peng-Robinson bubble points and a k_ij fit, beside thermopack and feos, with the same constants."""

import tracemalloc
from contextlib import suppress
from functools import partial

import feos
import numpy as np
import si_units as si
from scipy.optimize import least_squares
from thermopack.cubic import cubic

from regress.core.parameters import Name
from regress.equilibrium.boundary import Boundary
from regress.models.model_set import ModelSet
from tests.benchmarks.timing import computed, timed, timed_fit
from tests.bubble_reference import PARAMETERS, SYSTEMS

WRONG = 1e-3  # loose enough for a peer that rounds Ωa and Ωb
FITTED = ("carbon dioxide", "decane")
KIJ = "kij[carbon dioxide,decane]"


def constants(components):
    """Tc, Pc, ω and the molar mass, by component, in K, Pa and g/mol."""
    Tc, Pc, omega = ([PARAMETERS.numbers[Name.of(s, c)] for c in components] for s in ("Tc", "Pc", "omega"))
    return Tc, [P * 1e6 for P in Pc], omega, [PARAMETERS.catalogue.find(c).molar_mass for c in components]


def with_regress(components):
    def pressures(kij, T, x):
        model = ModelSet(PARAMETERS, {Name.of("kij", *components): kij})
        bubble = Boundary(components, "bubble", "P", T, np.array([x, 1 - x]))
        return bubble.results(model, bubble.solve(model))["P"]

    return pressures


def with_thermopack(components):
    Tc, Pc, omega, masses = constants(components)
    eos = cubic("PSEUDO,PSEUDO", "PR")
    eos.init_pseudo("A,B", Tc, Pc, omega, [mass / 1000 for mass in masses])

    def pressures(kij, T, x):
        eos.set_kij(1, 2, kij)
        return each(lambda T, x: eos.bubble_pressure(T, [x, 1 - x])[0], T, x)

    return pressures


def with_feos(components):
    feos.set_num_threads(1)
    records = [
        feos.PureRecord(feos.Identifier(name=name), mass, tc=Tc, pc=Pc, acentric_factor=omega)
        for name, Tc, Pc, omega, mass in zip(components, *constants(components), strict=True)
    ]

    def pressures(kij, T, x):
        eos = feos.EquationOfState.peng_robinson(feos.Parameters.new_binary(records, k_ij=kij))
        bubble = feos.PhaseEquilibrium.bubble_point
        return each(lambda T, x: bubble(eos, T * si.KELVIN, np.array([x, 1 - x])).liquid.pressure() / si.PASCAL, T, x)

    return pressures


def each(solve, T, x):
    pressures = np.full(len(T), np.nan)
    for n, conditions in enumerate(zip(T.tolist(), x.tolist(), strict=True)):
        with suppress(Exception):  # both peers report a failure so
            pressures[n] = solve(*conditions)
    return pressures


LIBRARIES = {"regress": with_regress, "thermopack": with_thermopack, "feos": with_feos}


def bubble_points():
    figures = {}
    for name, library in LIBRARIES.items():
        seconds, errors = 0.0, []
        for components, rows in SYSTEMS.items():
            kij = PARAMETERS.numbers[Name.of("kij", *components)]
            took, P = timed(partial(library(components), kij, rows.T_K.to_numpy(), rows.x1.to_numpy()), repeats=7)
            seconds += took
            errors.extend(np.abs(P / rows.P_MPa / 1e6 - 1))
        failed, wrong = np.isnan(errors).sum(), np.greater(errors, WRONG).sum()
        figures[name] = {"seconds": seconds / len(errors), "failed": int(failed), "wrong": int(wrong)}
    return figures


def fit_with_regress(T, P, x, repeats):
    return timed_fit(computed("vle", FITTED, T=T, P=P, x1=x), PARAMETERS, {KIJ: {"start": 0.0}}, ["P"], repeats)


def kij_fit():
    rows = SYSTEMS[FITTED].query("fraction_of_critical_x1 < 0.8")
    T, x, P = rows.T_K.to_numpy(), rows.x1.to_numpy(), rows.P_noisy_MPa.to_numpy() * 1e6
    seconds, fit = fit_with_regress(T, P, x, repeats=15)
    figures = {"regress": {"seconds": seconds, "kij": fit["parameters"][0]["value"], "failed": fit["failed_points"]}}
    for name in ("thermopack", "feos"):
        pressures = LIBRARIES[name](FITTED)

        # The variable is 1 + k_ij, so that SciPy's relative step rises above the noise of a solver.
        def residuals(shifted, pressures=pressures):
            return np.nan_to_num(pressures(float(shifted[0] - 1), T, x) / P - 1, nan=1.0)

        seconds, fit = timed(partial(least_squares, residuals, [1.0], method="lm", diff_step=1e-6, xtol=1e-6))
        figures[name] = {"seconds": seconds, "kij": fit.x[0] - 1, "failed": int((fit.fun == 1).sum())}
    return figures


def scaling():
    """One system, so that the cost of each point is not hidden by that of each batch."""
    figures, random = [], np.random.default_rng(0)
    for count in (2000, 20000):
        T, x = random.uniform(320, 500, count), random.uniform(0.05, 0.7, count)
        P = with_regress(FITTED)(0.1141, T, x) * random.normal(1, 0.01, count)
        # Both sizes are timed over equally long stretches, since a short run can catch a quiet moment.
        stretches = [[fit_with_regress(T, P, x, repeats=1)[0] for _ in range(20000 // count)] for _ in range(4)]
        seconds = np.mean(stretches, axis=1).min()
        tracemalloc.start()
        _, fit = fit_with_regress(T, P, x, repeats=1)
        figures.append(
            {"seconds": seconds, "bytes": tracemalloc.get_traced_memory()[1], "failed": fit["failed_points"]}
        )
        tracemalloc.stop()
    return figures
