"""Methane hydrate beside open-darts-flash. Its model cannot be made the same as ours, so each uses its own."""

import numpy as np
from dartsflash.components import CompData
from dartsflash.hydrate_equilibrium import calc_equilibrium_temperature
from dartsflash.mixtures import Mixture
from scipy.optimize import least_squares

from regress.core.parameters import Name, Value
from regress.equilibrium.hydrate import HydratePoint
from regress.equilibrium.water import Aqueous
from regress.models.model_set import ModelSet
from regress.sets.files import built_in_set
from tests.benchmarks.timing import computed, timed, timed_fit

PARAMETERS = built_in_set("dharmawardhana-1980-pr")
OFFSETS = np.array([1.02, 0.98])  # of σ and ε at the start of a fit

PEER = Mixture(CompData(["H2O", "C1"]))
PEER.set_vl_eos("VL", hybrid_aq_eos_name="Aq")
PEER.set_aq_eos("Aq")
PEER.set_h_eos("sI", "sI")
PEER.init_flash(Mixture.FlashType.PTFlash, eos_order=["Aq", "VL"])
GUESTS = PEER.eos["sI"].get_guest_parameters()  # the peer frees this twice, so it must outlive the benchmark


def with_regress(P, parameters=PARAMETERS):
    model = ModelSet(parameters)
    point = HydratePoint(Aqueous(("methane",), ()), "T", P, np.ones((1, len(P))), np.zeros((0, len(P))))
    return point.results(model, point.solve(model))["T"]


def with_peer(P):
    return np.array([calc_equilibrium_temperature(PEER, bar, [0.5, 0.5], 273.15) for bar in P / 1e5], float)


def temperatures():
    P = np.geomspace(3e6, 4e7, 1000)
    runs = {
        "regress": timed(lambda: with_regress(P)),
        "pfgc": timed(lambda: with_regress(P, built_in_set("majeed-1983"))),
        "peer": timed(lambda: with_peer(P), repeats=2),
    }
    return {
        name: {"seconds": seconds / len(P), "failed": int(np.isnan(T).sum()), "apart": max(abs(T - runs["peer"][1]))}
        for name, (seconds, T) in runs.items()
    }


def kihara_fit():
    """Each fits σ and ε to its own temperatures, with the same 0.1 K of noise."""
    P, noise = np.geomspace(3e6, 4e7, 60), np.random.default_rng(0).normal(0, 0.1, 60)
    names = [Name.of(symbol, "methane") for symbol in ("sigma", "epsilon")]
    vary = {str(name): {"start": PARAMETERS.numbers[name] * off} for name, off in zip(names, OFFSETS, strict=True)}
    T = with_regress(P) + noise
    points = computed("hydrate", ["methane"], T=T, P=P, z_methane=np.ones(60))
    seconds, fit = timed_fit(points, PARAMETERS, vary, ["T"], repeats=31)
    values = {entry["name"]: entry["value"] for entry in fit["parameters"]}
    fitted = {name: Value(values[str(name)], "fitted") for name in names}
    ours = with_regress(P, PARAMETERS.changed("fitted", fitted)) - T

    true, measured = np.array([GUESTS.sigma[1] * 1e10, GUESTS.eik[1]]), with_peer(P) + noise

    def residuals(x):
        GUESTS.sigma, GUESTS.eik = [0.0, x[0] * 1e-10], [0.0, x[1]]
        PEER.eos["sI"].set_guest_parameters(GUESTS)
        return np.nan_to_num(with_peer(P) - measured, nan=30.0)

    peer_seconds, peer = timed(lambda: least_squares(residuals, true * OFFSETS, method="lm", x_scale=true), repeats=2)
    return {
        "regress": {"seconds": seconds, "rms": np.sqrt(np.mean(ours**2)), "failed": fit["failed_points"]},
        "peer": {"seconds": peer_seconds, "rms": np.sqrt(np.mean(peer.fun**2)), "failed": int((peer.fun == 30).sum())},
    }
