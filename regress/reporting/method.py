"""How a fit was made: its objective, weights and parameters, and what is needed to repeat it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import tomli_w

from regress.fitting.quantities import QUANTITIES
from regress.fitting.result import Estimate, Fit
from regress.models.names import current_value, resolve
from regress.reporting.canvas import draw_correlations
from regress.reporting.document import Band, Block, Column, Facts, Listing, Paragraph, Plot, Table
from regress.reporting.notation import parameter, quantity_title
from regress.reporting.study import Study
from regress.reporting.text import (
    MISSING,
    Number,
    Text,
    code,
    counted,
    emph,
    fixed,
    joined,
    magnitude,
    significant,
    sup,
)

_MOST_CORRELATED = 28  # parameters on the map

_r, _c, _w, _SIGMA, _RHO = map(emph, "rcwσρ")
_SQUARE = (_r, sup("2"))
_LOSSES: dict[str, Text] = {
    "linear": ("least squares, ", _RHO, " = ", _SQUARE),
    "absolute": ("the absolute deviation, ", _RHO, " = |", _r, "|"),
    "huber": ("Huber’s, ", _RHO, " = ", _SQUARE, " up to |", _r, "| = ", _c, " and linear beyond"),
    "soft_l1": (
        "soft L1, ",
        _RHO,
        " = 2",
        _c,
        sup("2"),
        "[(1 + ",
        _SQUARE,
        "/",
        _c,
        sup("2"),
        ")",
        sup("1/2"),
        " − 1]",
    ),
    "cauchy": ("Cauchy’s, ", _RHO, " = ", _c, sup("2"), " ln(1 + ", _SQUARE, "/", _c, sup("2"), ")"),
}


def objective(fit: Fit) -> Paragraph:
    recipe = fit.recipe
    losses: dict[Text, list[str]] = {}
    for number, data in enumerate(recipe.data, 1):
        name, scale = data.loss or recipe.loss, data.loss_scale or recipe.loss_scale
        scaled = (", with ", _c, f" = {scale:g}") if name not in ("linear", "absolute") else ()
        losses.setdefault((_LOSSES[name], *scaled), []).append(str(number))
    each: list[Text] = [(loss, f" (data {', '.join(at)})" if len(losses) > 1 else "") for loss, at in losses.items()]
    words: list[Text] = [
        (
            "The Levenberg–Marquardt method minimized Σ ",
            _w,
            " ",
            _RHO,
            "(",
            _r,
            ") over the fitted values. A residual ",
        ),
        (
            _r,
            " is calculated less measured, on the scale given below, over a standard deviation ",
            _SIGMA,
            ": from the ",
        ),
        ("point’s own uncertainty, or else the recipe’s or the default. The loss is ", joined(each, "; "), ". "),
        "A point with no answer is charged as a large residual, so failing never pays.",
    ]
    if recipe.balance:
        words.append(
            f" Each weight is divided by the count of points of the same {' and '.join(recipe.balance)},"
            f" to the power {recipe.balance_power:g}."
        )
    if recipe.errors_in_variables:
        words.append((" Each ", _SIGMA, " includes the effect of the uncertainties of the point’s conditions."))
    if any(vary.prior or vary.trend for vary in recipe.vary.values()):
        words.append(" The priors and trends of the recipe add their own squared residuals.")
    return Paragraph(tuple(words))


def weights(study: Study) -> Table:
    """Those in force, whatever gave them."""
    lines: list[Sequence[Text]] = []
    for quantity in study.quantities:
        about, rows = (
            QUANTITIES[quantity],
            study.rows[(study.rows["quantity"] == quantity) & (study.rows["weight"] > 0)],
        )
        if len(rows):
            linear = about.scale == "linear"
            sigma = study.units.deviation(quantity, rows["sigma"]) if linear else rows["sigma"]
            scale = {
                "linear": f"linear, in {study.units.deviation_name(quantity)}",
                "log": "logarithm",
                "logit": "logit",
            }
            floor = f", floor {about.floor:g}" if about.floor else ""
            scaled = about.transform(rows["calculated"].to_numpy()) - about.transform(rows["measured"].to_numpy())
            scatter = np.sqrt(((scaled / rows["sigma"]) ** 2).mean())
            figures = [fixed(len(rows)), _extent(sigma), _extent(rows["weight"]), significant(scatter)]
            lines.append([quantity_title(quantity), scale[about.scale] + floor, *figures])
    titles: list[Text] = ["Values", _SIGMA, ("Weight ", _w), ("RMS of ", _r)]
    columns = [Column("Quantity", "left", True), Column("Scale", "left"), *map(Column, titles)]
    note: list[Text] = [("An RMS well above 1 means that the model misses the points by more than ", _SIGMA, ".")]
    if any(QUANTITIES[quantity].scale == "logit" for quantity in study.quantities):
        x, a = emph("x"), emph("a")
        note.append(
            (" The logit is ln[(", x, " + ", a, ")/(1 − ", x, " + ", a, ")], where ", a, " is the floor, or 0.")
        )
    return Table(columns, lines, "The standard deviations and weights in force.", tuple(note))


def stages(fit: Fit) -> Table:
    rows: list[Sequence[Text]] = [
        [
            one.name,
            one.status,
            fixed(one.variables),
            fixed(one.iterations),
            *(significant(v, 5) for v in (one.objective_start, one.objective_end)),
        ]
        for one in fit.outcome.stages
    ]
    columns = [Column("Stage", "left", True), Column("Verdict", "left"), Column("Parameters"), Column("Iterations")]
    columns += [Column(moment, group="Its objective") for moment in ("before", "after")]
    return Table(columns, rows, "The stages that came before the fit of all the parameters together.")


def estimates(fit: Fit) -> Table:
    rows: list[Sequence[Text]] = []
    for one, (low, high) in zip(fit.outcome.estimates, fit.intervals.to_numpy(), strict=True):
        figures = [to_error(value, one.stderr) for value in (one.value, one.stderr, low, high)]
        rows.append([parameter(one.name), one.unit, exact(one.start), _origin(fit, one), *figures, one.note])
    columns = [
        *(Column("Parameter", "left"), Column("Unit", "left")),
        *(Column("value", group="Start"), Column("origin", "left", group="Start")),
        *(Column("value", group="Fitted"), Column("std. error", group="Fitted")),
        *(Column(end, group="95 % interval") for end in ("from", "to")),
        Column("Remark", "left", True),
    ]
    basis = (
        "and widened to what leaving out whole sources shows."
        if fit.recipe.covariance == "sources"
        else "and take the residuals to be independent: they are too small where a model or source errs throughout."
    )
    note = (
        f"The errors come from the linearized model, are scaled by the scatter of the residuals, {basis}"
        " Values are rounded to their errors here: calculate with the parameter set, which has all the digits."
    )
    return without_empty(Table(columns, rows, "The fitted parameters.", note))


def correlations(fit: Fit) -> Plot | None:
    """The map, if two parameters have errors. Of many, it has those with the strongest correlations."""
    known = fit.parameters["stderr"] > 0
    matrix = fit.correlation.loc[known, known]
    if (count := len(matrix)) < 2:
        return None
    caption = "Correlations of the fitted parameters. Those near ±1 can stand in for each other."
    if count > _MOST_CORRELATED:
        strength = np.abs(matrix.to_numpy() - np.eye(count)).max(0)
        kept = np.argsort(-strength, kind="stable")[: np.clip((strength > 0.1).sum(), 4, _MOST_CORRELATED)]
        matrix = matrix.iloc[np.sort(kept), np.sort(kept)]
        caption += f" These are {len(kept)} of {count}; no correlation of the others is larger than"
        caption += f" {np.ceil(100 * np.delete(strength, kept).max() - 1e-6) / 100:z.2f} in size."
    return Plot(draw_correlations([parameter(name) for name in matrix.index], matrix), caption)


def defaults(study: Study) -> Table:
    rows: list[Sequence[Text] | Band] = []
    for side in study.subjects:
        rows += [Band(side.parameter_set)] if side.defaults and study.comparison else []
        for value in sorted(set(side.defaults.values())):
            names = [parameter(name) for name, taken in side.defaults.items() if taken == value]
            for first in range(0, len(names), 40):  # a row cannot break over pages
                rows.append([exact(value), "default", joined(names[first : first + 40], "; ")])
    columns = [Column("Value"), Column("Origin", "left"), Column("Parameters", "left", True)]
    return Table(columns, rows, "Parameters that the set lacks. These points need them, so they take their defaults.")


def repetition(fit: Fit) -> list[Block]:
    points = fit.after.points
    datasets = pd.Series([point.dataset for point in points]).value_counts(sort=False)
    facts: list[tuple[Text, Text]] = [
        ("Software", f"regress {fit.software}"),
        ("Run", f"{fit.created.replace('T', ' at ').replace('+00:00', ' UTC')}, in {fit.outcome.seconds:.1f} s"),
        ("Start", joined([part for part in (fit.start.name, fit.start.description) if part], ": ")),
        ("Data", ", ".join(f"{name} ({counted(count, 'point')})" for name, count in datasets.items())),
        ("SHA-256 of the data", code(fit.data_hash)),
    ]
    values = {
        str(name): entry.value for name, entry in fit.fitted.values.items() if fit.start.values.get(name) != entry
    }
    recipe = (
        (
            "With the same data, ",
            code("regress fit"),
            " repeats the fit from this recipe, which is attached to this PDF. ",
        ),
        (code(f"regress fits export {fit.id}"), " writes it in one file with the start and the points."),
    )
    return [
        Facts(facts),
        Paragraph(recipe, leads=True),
        Listing(
            f"{fit.recipe.name}.toml", _toml(fit.recipe.model_dump(mode="json", exclude_unset=True, exclude_none=True))
        ),
        Paragraph(("This is the fitted set, for ", code("--params"), ". It too is attached."), leads=True),
        Listing(f"{fit.recipe.name}-set.toml", tomli_w.dumps({"base": fit.start.name, "values": values}).strip()),
    ]


def to_error(value: float | None, error: float | None) -> Number:
    """Rounded to the second digit of the standard error."""
    if not error or value is None or np.isnan(value):
        return significant(value, 5)
    if magnitude(error) < -5:
        return significant(value, max(2, min(8, magnitude(value) - magnitude(error) + 2)))
    return fixed(value, 1 - magnitude(error))


def exact(value: float) -> Number:
    """With the digits that it was given with, up to six."""
    return significant(value, next((n for n in range(1, 6) if float(f"{value:.{n}g}") == value), 6))


def without_empty(table: Table) -> Table:
    """The table less its columns that say nothing."""
    lines = [row for row in table.rows if not isinstance(row, Band)]
    blank = ("", MISSING, Number(None, MISSING))
    kept = [at for at in range(len(table.columns)) if not lines or any(line[at] not in blank for line in lines)]
    rows = [row if isinstance(row, Band) else [row[at] for at in kept] for row in table.rows]
    return Table([table.columns[at] for at in kept], rows, table.caption, table.note)


def _extent(values: "pd.Series[float]") -> Text:
    low, high = (exact(float(f"{end:.3g}")) for end in (values.min(), values.max()))
    return low if low == high else (low, " to ", high)


def _origin(fit: Fit, estimate: Estimate) -> str:
    """Where its start came from."""
    if fit.parent and fit.change:
        return f"fit {fit.parent}"
    name = resolve(estimate.name, fit.fitted)
    if estimate.start != current_value(name, fit.start):
        return "recipe"
    return fit.start.values[name].origin if name in fit.start.values else "default"


def _toml(recipe: dict[str, object]) -> str:
    """A line for each key of a table, as recipes are written. tomli-w gives each entry a table and each item a line."""

    def inline(entry: object) -> str:
        if isinstance(entry, dict):
            return f"{{ {', '.join(lines(entry))} }}" if entry else "{}"
        if isinstance(entry, list):
            return f"[{', '.join(map(inline, entry))}]"
        return tomli_w.dumps({"k": entry}).removeprefix("k = ").strip()

    def lines(table: dict[str, object]) -> list[str]:
        return [tomli_w.dumps({key: 0}).removesuffix("0\n") + inline(entry) for key, entry in table.items()]

    head, tables = {}, []
    for key, entry in recipe.items():
        if isinstance(entry, dict):
            tables += ["", f"[{key}]", *lines(entry)]
        elif isinstance(entry, list) and entry and isinstance(entry[0], dict):
            tables += [line for one in entry for line in ("", f"[[{key}]]", *lines(one))]
        else:
            head[key] = entry
    return "\n".join(lines(head) + tables)
