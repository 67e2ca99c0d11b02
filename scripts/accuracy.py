"""Prints the tables of docs/evidence/accuracy.md, from the database that `regress build --keep` left.

    python scripts/accuracy.py build.db [PUBLISHED_SET ...]

Each source is left out in turn, by one linear step, unless the fit has a stored validation (`regress validate`).
"""

import sys
from collections.abc import Sequence

import pandas as pd

from regress import Workbench
from regress.evaluation.deviations import Evaluation
from regress.fitting.problem import objective_of

KEY = ["id", "quantity", "component"]
MEANS = ("Hydrate", "Freezing")  # the others are medians
PROPERTIES = (
    "Hydrate T, pure gases",
    "Hydrate T, mixtures",
    "Hydrate T with methanol or glycol",
    "Hydrate T in brine",
    "Freezing point, to 50 wt%",
    "Vapor pressure",
    "Bubble pressure",
    "Gas solubility in water",
    "LLE, hydrocarbon in the polar liquid",
    "Water in a gas",
)


def property_of(point, quantity: str, component: str, catalogue) -> str | None:
    polar = [name for name in point.components if catalogue.find(name).polarity]
    binary = len(point.components) == 2 and len(polar) == 1
    if point.basis != "experimental":
        return None
    match quantity:
        case "hydrate_temperature" if point.inhibitors:
            return PROPERTIES[3 if catalogue.find(point.inhibitors[0]).family == "salt" else 2]
        case "hydrate_temperature":
            return PROPERTIES[len(point.components) > 1]
        case "freezing_point" if "ethanol" not in point.inhibitors and point.get(f"w_{point.inhibitors[0]}") <= 0.5:
            return PROPERTIES[4]
        case "vapor_pressure":
            return PROPERTIES[5]
        case "bubble_pressure":
            return PROPERTIES[6]
        case "solubility" if polar == ["water"]:
            return PROPERTIES[7]
        case "first_liquid" if binary and component not in polar:
            return PROPERTIES[8]
        case "solvent_content" if polar == ["water"]:
            return PROPERTIES[9]
    return None


def rows_of(evaluations: Sequence[Evaluation]) -> pd.DataFrame:
    """The measured values that the tables count, each from the first evaluation that has it."""
    tables = []
    for one in evaluations:
        compared = zip(one.rows["point"], one.rows["quantity"], one.rows["component"], strict=True)
        names = [property_of(one.points[at], *what, one.parameters.catalogue) for at, *what in compared]
        tables.append(one.rows.assign(property=pd.Categorical(names, PROPERTIES)))
    return pd.concat(tables).dropna(subset="property").drop_duplicates(KEY).set_index(KEY)


def summary(rows: pd.DataFrame) -> pd.Series:
    """As "error (points, failures)". No failure is in the error."""

    def cell(group: pd.DataFrame) -> str:
        sizes = group["deviation"].abs()
        error = sizes.mean() if group.name.startswith(MEANS) else sizes.median()
        return f"{error:.2f} {group['unit'].iloc[0]} ({len(group)}, {sizes.isna().sum()})"

    return rows.groupby("property", observed=True)[["deviation", "unit"]].apply(cell)


def show(columns: dict[str, pd.DataFrame]) -> None:
    table = pd.DataFrame({name: summary(rows) for name, rows in columns.items()}).fillna("")
    lines = [["Property", *table.columns], ["---"] * (len(columns) + 1), *map(list, table.itertuples())]
    print(*(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)


def main(database: str, *published: str) -> None:
    bench = Workbench(database)
    runs = [bench.stored_fit(int(number)) for number in bench.fits()["id"]]
    fits = list({fit.recipe.name: fit for fit in runs}.values())[::-1]  # the last run of each recipe
    checks = [fit.analyses.validation or bench.validate(fit, linear=True, workers=1) for fit in fits]
    fitted = rows_of([fit.after for fit in fits])
    # A value that had no weight was never fitted, so it counts as it stands.
    unseen = rows_of([*(check.held_out for check in checks), *(fit.after for fit in fits)])
    doubtful = rows_of([bench.evaluate(fits[0].fitted, tag="doubtful")])
    sound = ~unseen.index.isin(doubtful.index)
    every = pd.concat([unseen, doubtful[~doubtful.index.isin(unseen.index)]])
    fitted = fitted[~fitted.index.isin(doubtful.index)]
    show({"Fitted": fitted, "Cross-validated": unseen[sound], "With the doubtful rows": every})
    for name in published:
        other = bench.parameter_set(name)
        theirs = rows_of([Evaluation.of(other, objective_of(fit).plan) for fit in fits])
        theirs = theirs[(theirs["status"] != "unsupported") & theirs.index.isin(unseen.index[sound])]
        show({f"`{name}`": theirs, "Cross-validated, same points": unseen.loc[theirs.index]})


if __name__ == "__main__":
    main(*sys.argv[1:])
