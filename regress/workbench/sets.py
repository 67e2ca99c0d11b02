"""Looking at parameter sets, and taking them elsewhere."""

from collections.abc import Sequence
from math import inf, nan
from pathlib import Path

import pandas as pd

from regress.core.errors import InputError
from regress.core.files import SET, check_output, csv_text, write_file
from regress.core.results import Exported, Records, json_of
from regress.models.names import symbols
from regress.sets.conventions import interaction_convention
from regress.sets.exports import LIBRARIES, as_json, for_library
from regress.sets.files import as_table, as_toml
from regress.workbench.references import SetReference, parameter_set
from regress.workbench.workspace import Workspace


def parameters(space: Workspace, params: SetReference) -> Records:
    """Each value of a set, with its standard error if it was fitted, its unit, origin and meaning.

    `attrs["convention"]` says how the interaction coefficients make k.
    """
    found = parameter_set(space, params)
    known = symbols(found)
    errors = {n: e for block in found.support.covariances for n, e in zip(block.names, block.stderr, strict=True)}
    rows = [
        (str(name), entry.value, errors.get(name, nan), symbol.unit, entry.origin, symbol.meaning, entry.note)
        for name, entry in found.values.items()
        for symbol in [known[name.symbol]]
    ]
    columns = ["name", "value", "stderr", "unit", "origin", "meaning", "note"]
    table = pd.DataFrame(rows, columns=columns).set_index("name")
    about = {"name": found.name, "model": found.model, "description": found.description}
    return Records.of("parameters", table, **about, convention=interaction_convention(found))


def diff_parameters(space: Workspace, first: SetReference, second: SetReference) -> Records:
    """The values in which two sets differ, NaN where a set has none. `attrs["other"]` names what else differs."""
    one, other = parameter_set(space, first), parameter_set(space, second)
    old, new = parameters(space, one), parameters(space, other)
    table = pd.concat({"first": old["value"], "second": new["value"]}, axis=1)
    table = table.assign(change=table["second"] - table["first"], unit=new["unit"].combine_first(old["unit"]))
    return Records.of("parameters", table[table["change"] != 0], other=one.differences(other))


def export_parameters(
    space: Workspace,
    params: SetReference,
    path: str | Path | None = None,
    *,
    format: str | None = None,
    components: Sequence[str] = (),
    T_K: float | None = None,
) -> Exported:
    """The set as text, which is also written to `path` if that is given.

    `format` is "toml", "json" or "csv", by default the path's suffix; or "teqp" or "thermo", which take
    `components` in order, and `T_K` if k_ij depends on temperature. The first two are whole, and load as sets.
    """
    format = (format or (check_output(path, SET) if path else "toml")).lower()
    if format not in (*SET.formats, *LIBRARIES):
        raise InputError(f"unknown format {format!r}. Use --format toml, json, csv, {' or '.join(LIBRARIES)}.")
    output = SET.only("json" if format in LIBRARIES else format)
    if path:
        check_output(path, output)
    found = parameter_set(space, params)
    if format not in LIBRARIES and (components or T_K is not None):
        raise InputError(f"components and a temperature apply only to {' and '.join(LIBRARIES)}. Add --format.")
    if T_K is not None and not 0 < T_K < inf:
        raise InputError(f"{T_K:g} is no temperature. Give it in K.")
    content = for_library(format, found, components, T_K) if format in LIBRARIES else as_table(found)
    match format:
        case "toml":
            text = as_toml(found)
        case "csv":
            table = parameters(space, found)
            rules = [table.attrs["convention"] * name.startswith(("kij", "lij")) for name in table.index]
            text = csv_text(table.assign(convention=rules).reset_index())
        case _:
            text = as_json(content)
    if path:
        write_file(path, text, output)
    return Exported.of(text, lambda: json_of(**content))
