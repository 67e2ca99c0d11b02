"""What every function of the workbench works on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from regress.core.components import Catalogue
from regress.core.toml import validate
from regress.data.points import Point
from regress.data.selector import Holdings, Selector
from regress.store import datasets
from regress.store.database import Database


@dataclass(frozen=True)
class Workspace:
    database: Database
    run_code: bool = False  # whether any set may run the code of its own model
    own_models: set[str] = field(default_factory=set)  # the digests of the classes that the user's program passed in

    def holdings(self) -> Holdings:
        with self.database.reading() as connection:
            return datasets.holdings(connection)

    def catalogue(self) -> Catalogue:
        if not self.database.exists:
            return Catalogue()
        with self.database.reading() as connection:
            return datasets.catalogue(connection)

    def select(self, keys: Mapping[str, Any], with_excluded: bool = False) -> list[Point]:
        return validate(Selector, keys).select(self.holdings(), with_excluded)
