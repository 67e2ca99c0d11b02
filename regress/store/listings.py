"""Lists of the stored sets and fits, for which none of them is read."""

import pandas as pd
from sqlalchemy import Connection, select

from regress.store.schema import fits, parameter_sets


def list_sets(connection: Connection) -> list[dict[str, str]]:
    heads = select(*parameter_sets.c["name", "version", "model", "description", "created"])
    return [
        {"name": f"{name}@{version}", "model": model, "description": description, "created": created}
        for name, version, model, description, created in connection.execute(heads.order_by("name", "version"))
    ]


def list_fits(connection: Connection) -> pd.DataFrame:
    made = parameter_sets.c.name.concat("@").concat(parameter_sets.c.version)
    rest = fits.c["start_name", "parent_id", "status", "objective_start", "objective_end", "created"]
    rows = connection.execute(select(fits.c.id, made, *rest).join_from(fits, parameter_sets).order_by(fits.c.id)).all()
    columns = ["id", "parameter_set", "start", "parent", "status", "objective_start", "objective_end", "created"]
    return pd.DataFrame(rows, columns=columns).assign(parent=pd.Series([row.parent_id for row in rows], dtype=object))
