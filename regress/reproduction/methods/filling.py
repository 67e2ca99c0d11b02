"""Δμ0 and Δh0 of the empty lattice, from how far cyclopropane fills the large cages (Dharmawardhana's chapters 7, 8).

Each run gives Δμ(empty − liquid)/RT = −ν ln(1 − θ) + ln a_w. Against ice and at no pressure, that is linear in 1/T.
"""

from collections.abc import Iterator, Mapping
from math import nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.content import REPORTS
from regress.core.lattices import DEFAULT_LATTICES
from regress.core.units import CALORIE, ICE_POINT, R
from regress.models.model_set import ModelSet
from regress.reproduction.methods import Answer, Computed, Context, NoData

FOLDER = REPORTS / "dharmawardhana-1980"
DRAWS = 20_000
ROOM = 295.0  # K, at which the gas was metered
LN_ACTIVITY = -2 * 0.01 / 55.5  # of water in his 0.01 N potassium chloride, as an ideal solution


class Runs(NamedTuple):
    """Each is (draw, run), in SI."""

    T: Array
    P: Array
    guest: Array
    water: Array

    def drawn(self, deviations: Mapping[str, float]) -> "Runs":
        """The runs repeated with normal errors of these standard deviations, named as in Table 3."""
        random = np.random.default_rng(0)

        def error(variable: str) -> Array:
            return random.normal(0, deviations.get(variable, 0.0), (DRAWS, self.T.shape[-1]))

        metered = self.P * error("volume of the system") * 1e-6 / (R * ROOM)
        guest = self.guest * (1 + error("ambient temperature") / ROOM) + metered
        # The water in the hydrate is n (1 − ρ_after/ρ_before), and his calibration ends where that is half of n.
        water = self.water * (1 + error("specific resistance") - error("specific resistance"))
        return Runs(self.T + error("bath temperature"), self.P + error("system pressure"), guest, water)


def read_runs(structure: str) -> Runs:
    table = pd.read_csv(FOLDER / "filling.csv")
    T, P, guest, water = table[table["structure"] == structure].iloc[:, 1:].to_numpy(float).T[:, None]
    return Runs(T + ICE_POINT, P * 1e3, guest, water)


def potentials(model: ModelSet, runs: Runs, structure: str) -> Array:
    """Δμ(empty − ice)/T at no pressure, in cal/(mol K). It is NaN if the guests outnumber the large cages."""
    [own] = (one for one in DEFAULT_LATTICES if one.name == structure)
    per_water, dv = own.per_water[own.large], model.values.scalar("dv", structure) * 1e-6
    empty = 1 - runs.guest / (per_water * runs.water)
    liquid = LN_ACTIVITY - per_water * np.log(np.where(empty > 0, empty, nan))
    potential: Array = (R * (liquid - model.ice().above_liquid(runs.T, runs.P)) - dv * runs.P / runs.T) / CALORIE
    return potential


def lattice(model: ModelSet, runs: Runs, structure: str) -> Array:
    """Δμ0 and Δh0 in cal/mol, for each draw: the least-squares line Δμ/T = Δμ0/T0 + Δh0 (1/T − 1/T0)."""
    x, y = 1 / runs.T - 1 / ICE_POINT, potentials(model, runs, structure)
    centred = x - x.mean(1, keepdims=True)
    dh0 = (centred * y).sum(1) / (centred * centred).sum(1)
    return np.array([(y.mean(1) - dh0 * x.mean(1)) * ICE_POINT, dh0])


def properties(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    deviations = pd.read_csv(FOLDER / "errors.csv").set_index("variable")["deviation"].dropna()
    for structure in rows["structure"]:
        runs = read_runs(structure)
        values = lattice(context.model, runs, structure)[:, 0]
        if np.isfinite(values).all():
            spread = lattice(context.model, runs.drawn(dict(deviations)), structure).std(1)
            note = "The errors of Table 3 give standard deviations of {:.1f} in Δμ0 and {:.0f} in Δh0.".format(*spread)
        else:
            mistaken = lattice(context.model, runs, "sI")[:, 0]
            note = "Reduced with the 6/46 large cages of structure I, they give {:.0f} and {:.0f}.".format(*mistaken)
        yield {key: Computed(value, note=note) for key, value in zip(("dmu0", "dh0"), values, strict=True)}


def errors(rows: pd.DataFrame, context: Context) -> Iterator[Answer]:
    """Table 3: three standard deviations of the Δμ of one run, averaged over the runs."""
    deviations, runs = dict(rows.set_index("variable")["deviation"].dropna()), read_runs("sI")
    for variable in rows["variable"]:
        drawn = runs.drawn({variable: deviations[variable]} if variable in deviations else deviations)
        spread = potentials(context.model, drawn, "sI").std(0).mean() * ICE_POINT
        yield {"sI": 3 * spread, "sII": NoData("The runs of structure II are impossible as printed; see Appendix A.")}
