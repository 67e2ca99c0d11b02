"""An update and the sources' offsets, as the terminal shows them."""

from typing import TYPE_CHECKING

from regress.cli.output import print_table

if TYPE_CHECKING:
    from regress.fitting.result import Fit

_MOST_LISTED = 10
_MOST_TOLD = 3


def print_update(fit: "Fit") -> None:
    """A fit that is no update shows only the offsets that are significant."""
    from regress.fitting.wording import marked, offset_sentence, update_sentences

    table = fit.offsets if fit.outcome.update else fit.offsets[fit.offsets["significant"]]
    if len(table):
        some = f" ({_MOST_LISTED} of {len(table)}; --json lists all)" * (len(table) > _MOST_LISTED)
        print(f"\nOffsets of the sources, measured less what the other data predict{some}:")
        clearest = table.iloc[(table["stderr"] / table["offset"].abs()).argsort()]
        print_table(clearest.head(_MOST_LISTED), digits=3)
    if fit.outcome.update:
        print("", *map(offset_sentence, marked(fit)[:_MOST_TOLD]), *update_sentences(fit), sep="\n")
