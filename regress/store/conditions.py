"""A selector's criteria as SQL. They pass the same points as `LoosePoints` does in memory."""

import json
import re
from collections.abc import Collection, Iterable
from typing import Any

from sqlalchemy import ColumnElement, Select, TableValuedAlias, and_, exists, false, func, or_, select

from regress.data.points import Form
from regress.data.selector import Criteria
from regress.kinds import KINDS
from regress.store.schema import datasets, forms, points, series, sources, substances, tags

Condition = ColumnElement[bool]
_LAST_CHARACTER = chr(0x10FFFF)


def of_points(criteria: Criteria) -> list[Condition]:
    ranges = {key: wanted for key, wanted in criteria.items() if key in ("T_K", "P_MPa")}
    found = [or_(points.c[key].is_(None), points.c[key].between(*bounds)) for key, bounds in ranges.items()]
    others = [_of_series(key, wanted) for key, wanted in criteria.items() if key not in ranges]
    return [in_series(*others), *found] if others else found


def in_series(*conditions: Condition) -> Condition:
    return points.c.series_id.in_(select(series.c.id).where(*conditions))


def listed(entries: Iterable[Any]) -> Select[Any]:
    """For a list that may be longer than SQLite lets a statement's parameters be."""
    return select(_each(entries).c.value)


def _each(entries: Iterable[Any]) -> TableValuedAlias:
    return func.json_each(json.dumps(list(entries), ensure_ascii=False)).table_valued("value")


def _of_series(key: str, wanted: Any) -> Condition:
    """What must be present is looked up in an index. What must be absent is checked in the series that remain."""
    match key:
        case "tag":
            return series.c.dataset_id.in_(select(tags.c.dataset_id).where(tags.c.tag.in_(listed(wanted))))
        case "dataset":
            return series.c.dataset_id.in_(select(datasets.c.id).where(_named(wanted)))
        case "kind":
            return series.c.form_id.in_(select(forms.c.id).where(forms.c.kind.in_(wanted)))
        case "basis" | "phases":
            return series.c[key].in_(list(wanted))
        case "components":
            return _only("member", {*wanted, ""})
        case "containing":
            return and_(*map(_containing, wanted))
        case "without":
            return ~_containing(wanted)
        case "inhibitor":
            some = _has(substances.c.role == "inhibitor")
            return or_(some if "any" in wanted else _only("inhibitor", wanted), ~some if "none" in wanted else false())
        case "source" | "not_source":
            parts = _each(wanted)
            citing = select(sources.c.id).join_from(parts, sources, func.instr(sources.c.folded, parts.c.value) > 0)
            return series.c.source_id.in_(citing) if key == "source" else series.c.source_id.not_in(citing)
    raise KeyError(key)


def _named(patterns: Collection[str]) -> Condition:
    """What precedes a pattern's first wildcard narrows the search."""
    name, starts = datasets.c.name, {pattern: re.split(r"[*?[]", pattern)[0] for pattern in patterns}
    matches = (
        and_(name.between(start, start + _LAST_CHARACTER), func.fnmatchcase(name, pattern))
        for pattern, start in starts.items()
        if start != pattern
    )
    return or_(name.in_(listed(patterns)), *matches)


def _containing(names: Collection[str]) -> Condition:
    """Some kinds have water without naming it."""
    kinds = [kind for kind in KINDS if not Form(kind, ()).substances.isdisjoint(names)]
    naming = select(substances.c.form_id).where(substances.c.name.in_(list(names)))
    return series.c.form_id.in_(naming.union_all(select(forms.c.id).where(forms.c.kind.in_(kinds))))


def _only(role: str, names: Collection[str]) -> Condition:
    """Some substance has the role, and none but these."""
    plays, is_named = substances.c.role == role, substances.c.name.in_(list(names))
    return and_(series.c.form_id.in_(select(substances.c.form_id).where(plays, is_named)), ~_has(plays, ~is_named))


def _has(*conditions: Condition) -> Condition:
    return exists().where(substances.c.form_id == series.c.form_id, *conditions)
