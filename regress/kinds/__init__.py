"""The kinds of data. Each is one file of this folder, whose `KIND` is its record; `parts/` holds what they share."""

from importlib import import_module
from pkgutil import iter_modules

from regress.core.units import Unit
from regress.kinds.parts.columns import DataColumn
from regress.kinds.parts.record import Kind
from regress.kinds.quantities import QUANTITIES

KINDS: dict[str, Kind] = {}
COLUMNS: dict[str, DataColumn] = {}  # by key
COLUMN_UNITS: dict[str, Unit] = {}


def load() -> None:
    """Fill the tables from the files that are there now."""
    modules = (import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__))
    kinds: list[Kind] = [module.KIND for module in modules if hasattr(module, "KIND")]
    for table in (KINDS, COLUMNS, COLUMN_UNITS, QUANTITIES):
        table.clear()
    KINDS.update((kind.name, kind) for kind in kinds)
    COLUMNS.update((column.key, column) for kind in kinds for column in kind.columns)
    COLUMN_UNITS.update(pair for column in COLUMNS.values() for pair in column.units.items())
    quantities = (quantity for kind in kinds for quantity in kind.quantities)
    QUANTITIES.update((quantity.name, quantity) for quantity in sorted(quantities, key=lambda one: one.order))


def record_of(name: str) -> Kind:
    """A parameter file may name a kind that this release lacks. That one is taken for a family of its own."""
    return KINDS.get(name) or Kind(name)


load()
