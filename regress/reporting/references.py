"""The list of references."""

from collections.abc import Iterable, Sequence

from regress.core.citations import bibtex, bibtex_key, distinct, full, is_complete
from regress.core.sources import Source
from regress.reporting.document import Attachment, Block, Column, Paragraph, References, Table
from regress.reporting.text import Text, code, fixed

BIBTEX_FILE = "references.bib"


def blocks(sources: Iterable[Source], file: str = BIBTEX_FILE) -> list[Block]:
    """Numbered from 1, in the order of `distinct`."""
    if not (papers := distinct(sources)):
        return []
    words: list[Text] = ["These are attached to this PDF as BibTeX, in ", code(file), "."]
    if lacking := sum(not is_complete(one) for one in papers):
        words.append(f" For {lacking} of {len(papers)}, marked †, no fuller citation is on record.")
    items = [full(one) + " †" * (not is_complete(one)) for one in papers]
    return [Paragraph(tuple(words), leads=True), References(items), Attachment(file, bibtex(papers))]


def table(sources: Iterable[Source]) -> Table:
    rows: list[Sequence[Text]] = [
        [fixed(number), one.key, full(one), bibtex_key(one)] for number, one in enumerate(distinct(sources), 1)
    ]
    columns = [Column("Ref."), Column("Source", "left", True), Column("Citation", "left", True)]
    return Table([*columns, Column("BibTeX key", "left")], rows, "The references.")
