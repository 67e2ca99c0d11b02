"""What every function of the workbench works on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from regress.core.components import Catalogue
from regress.store.database import Database

if TYPE_CHECKING:  # a command that reads no point starts sooner without them
    from regress.data.point_table import PointTable
    from regress.data.selector import Holdings
    from regress.store.library import Library


@dataclass(frozen=True)
class Workspace:
    database: Database
    run_code: bool = False  # whether any set may run the code of its own model
    own_models: set[str] = field(default_factory=set)  # the digests of the classes that the user's program passed in

    def holdings(self) -> "Holdings":
        from regress.store.holdings import StoredHoldings

        return StoredHoldings(self.database.reading)

    def library(self) -> "Library":
        """The installed one. If there is none, the error tells how to get it."""
        from regress.store.library import Library, location

        return Library(location())

    def catalogue(self) -> Catalogue:
        return self.holdings().catalogue if self.database.exists else Catalogue()

    def select(self, keys: Mapping[str, Any], with_excluded: bool = False) -> "PointTable":
        from regress.core.toml import validate
        from regress.data.selector import Selector

        return validate(Selector, keys).points(self.holdings(), with_excluded)
