"""An update and the sources' offsets, as the terminal shows them."""

from dataclasses import replace
from typing import TYPE_CHECKING

from regress.cli.fit_output import print_fit
from regress.cli.output import print_table

if TYPE_CHECKING:
    from regress.fitting.result import Fit

_MOST_LISTED = 10
_MOST_TOLD = 3


def print_result(fit: "Fit", json: bool) -> None:
    """An update shows the parameters that moved most. Any other fit shows only fitted or significant offsets."""
    from regress.fitting.wording import marked, offset_sentence, update_sentences

    count = len(fit.outcome.estimates)
    if json or not fit.outcome.update or count <= _MOST_LISTED:
        print_fit(fit, json)
    else:
        print_fit(replace(fit, outcome=replace(fit.outcome, estimates=tuple(fit.by_shift[:_MOST_LISTED]))), json)
        print(f"\nThe {_MOST_LISTED} parameters above moved most, of {count}; --json lists all.")
    if json:
        return
    table = fit.offsets
    if not fit.outcome.update:
        table = table[table["significant"] | table["net"].notna()]
    table = table.dropna(axis="columns", how="all")
    if len(table):
        some = f" ({_MOST_LISTED} of {len(table)}; --json lists all)" * (len(table) > _MOST_LISTED)
        less = "calculated; they are no part of the set" if fit.outcome.levelling else "what the other data predict"
        print(f"\nOffsets of the sources, measured less {less}{some}:")
        clearest = table.iloc[(table["stderr"] / table["offset"].abs()).argsort()]
        print_table(clearest.head(_MOST_LISTED), digits=3)
    if fit.outcome.update:
        print("", *map(offset_sentence, marked(fit)[:_MOST_TOLD]), *update_sentences(fit), sep="\n")
