"""The published tables."""

from collections.abc import Sequence

from regress.reproduction.recompute import reproduce
from regress.reproduction.result import Reproduction
from regress.workbench.base import Base


class ReproductionMethods(Base):
    def reproduce(self, publication: str | None = None, *, tables: Sequence[str] = ()) -> Reproduction:
        """Published values beside recomputed ones: of one publication or of all, and of some tables or of all."""
        return reproduce(self._holdings(), publication, [tables] if isinstance(tables, str) else tables)
