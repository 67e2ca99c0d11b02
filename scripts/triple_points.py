"""Write datasets/triple-points.csv: the built-in components' triple points and heats of fusion, from `chemicals`."""

import csv

import chemicals

from regress.core.components import built_in
from regress.equilibrium.freezing import TRIPLE_POINTS

with TRIPLE_POINTS.open("w", encoding="utf-8", newline="") as file:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["name", "cas", "T_K", "T_from", "h_fusion_J_mol", "h_from"])
    for component in built_in():
        if component.family != "salt":
            row = [component.name, component.cas]
            for look_up, methods in ((chemicals.Tt, chemicals.Tt_methods), (chemicals.Hfus, chemicals.Hfus_methods)):
                number = look_up(component.cas)
                row += [f"{number:.5g}", methods(component.cas)[0]] if number else ["", ""]
            writer.writerow(row)
