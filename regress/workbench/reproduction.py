"""The published tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Unpack

from regress.core.cover import Cover, check_cover
from regress.core.errors import located
from regress.core.files import REPORT, check_output, write_file
from regress.core.sources import Source
from regress.data.selector import Holdings
from regress.reproduction import recompute
from regress.reproduction.paper import read_paper
from regress.reproduction.paper_tables import Desk
from regress.reproduction.result import Reproduction
from regress.reproduction.stand_ins import WithLibrary
from regress.workbench.citations import described
from regress.workbench.references import find_set
from regress.workbench.reports import typeset
from regress.workbench.workspace import Workspace


def reproduce(
    space: Workspace,
    publication: str | Path | None = None,
    *,
    tables: Sequence[str] = (),
    figures: Sequence[str] = (),
    library: bool = False,
    output: str | Path | None = None,
    **cover: Unpack[Cover],
) -> Reproduction:
    """Published values beside recomputed ones: of a publication, of a paper's .toml file, or of all five publications.

    `tables` and `figures` choose some, or "all". With neither, the figures of the five are drawn only for `output`,
    which names a PDF to write. With `library`, its points stand in too. Nothing is stored.
    """
    check_cover(cover)
    if output:
        check_output(output, REPORT)
    tables, figures = _names(tables), _names(figures)
    if output and not tables and not figures:
        tables = figures = [recompute.ALL]
    shelf = space.library() if library else None

    @cache
    def holdings() -> Holdings:
        return WithLibrary(space.holdings(), shelf) if shelf else space.holdings()

    if isinstance(publication, Path) or (publication and publication.lower().endswith(".toml")):
        with located(path := Path(publication).expanduser()):
            desk = Desk(path, read_paper(path), partial(find_set, space, folder=path.parent), holdings)
            found = recompute.reproduce_paper(desk, tables, figures)
    else:
        found = recompute.reproduce(holdings(), publication, tables, figures)
    lent: dict[str, Source] = shelf.sources(found.cited) if shelf else {}
    sources = {key: one.updated(lent.get(key, one)) for key, one in described(space, found.cited).items()}
    reproduction = replace(found, sources=sources)
    if output:
        from regress.reporting.reproduction import document  # the plotting library is slow to load

        write_file(output, typeset(lambda: document(reproduction), cover), REPORT)
    return reproduction


def _names(given: Sequence[str]) -> list[str]:
    return [str(name) for name in ([given] if isinstance(given, str | int) else given)]
