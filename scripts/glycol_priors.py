"""Writes fits/pfgc-refit/priors-glycols.csv: bubble pressures by rule, where the glycols have no measurements.

    python scripts/glycol_priors.py

Methanol with a glycol follows Raoult's law. Water in diethylene or triethylene glycol has the activity coefficient
that it has in the same mass fraction of ethylene glycol, as the measurements near 370 K do within about 5 %.
The rows are marked as computed, so answers that rest on them stay flagged as predictions.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from regress import Workbench
from regress.core.content import FITS

GLYCOLS = ("ethylene glycol", "diethylene glycol", "triethylene glycol")
TEMPERATURES = (255, 280, 310)  # K
SPREADS = {0.2: 0.004, 0.35: 0.008, 0.5: 0.012, 0.65: 0.025, 0.9: 0.1}  # mass fraction of glycol: relative σ


def main(folder: Path) -> None:
    bench = Workbench(folder / "unused.db")
    catalogue = bench.parameter_set("recommended").catalogue

    def bubble_pressure(solvent: str, x: float, T: float) -> float:
        row = {"kind": "vle", "component_1": solvent, "component_2": GLYCOLS[0], "T_K": T, "x1": x}
        pd.DataFrame([row]).to_csv(folder / "row.csv", index=False)
        return float(bench.predict(folder / "row.csv", "recommended", solve="P")["P_calc_MPa"].iloc[0])

    def x_water(glycol: str, w: float) -> float:
        return 1 / (1 + w / (1 - w) * catalogue.find("water").molar_mass / catalogue.find(glycol).molar_mass)

    rows = []
    for T in TEMPERATURES:
        pure = bubble_pressure("methanol", 1.0, T)
        for x in (0.2, 0.5, 0.8):
            rows += [("methanol", glycol, T, x, x * pure, 0.1 * x * pure, "Raoult's law") for glycol in GLYCOLS]
        for w, spread in SPREADS.items():
            per_mole = bubble_pressure("water", x_water(GLYCOLS[0], w), T) / x_water(GLYCOLS[0], w)
            for glycol in GLYCOLS[1:]:
                P = x_water(glycol, w) * per_mole
                rows.append(("water", glycol, T, x_water(glycol, w), P, spread * P, "analogy with ethylene glycol"))
    table = pd.DataFrame(rows, columns=["component_1", "component_2", "T_K", "x1", "P_MPa", "u_P_MPa", "source"])
    table = table.assign(source="computed by " + table["source"], basis="computed", kind="vle")
    table.to_csv(FITS / "pfgc-refit/priors-glycols.csv", index=False, float_format="%.5g")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
