"""A fit, as the terminal shows it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from regress.cli.output import counted, print_json, print_table, warn

if TYPE_CHECKING:
    import pandas as pd

    from regress.fitting.moves import Move
    from regress.fitting.result import Change, Fit

_MOST_LISTED = 10  # lines of a long table
_MOST_TOLD = 3  # offsets, in sentences
_WORSE = "Systems that got worse, by mean absolute deviation"


def print_result(fit: "Fit", json: bool) -> None:
    from regress.fitting.wording import marked, offset_sentence, update_sentences

    warn(fit.warnings)
    if json:
        print_json(fit.as_json())
        return
    if fit.outcome.update and (count := len(fit.outcome.estimates)) > _MOST_LISTED:
        _print_fit(replace(fit, outcome=replace(fit.outcome, estimates=tuple(fit.by_shift[:_MOST_LISTED]))))
        print(f"\nThe {_MOST_LISTED} parameters above moved most, of {count}; --json lists all.")
    else:
        _print_fit(fit)
    _print_offsets(fit)
    if fit.outcome.update:
        print("", *map(offset_sentence, marked(fit)[:_MOST_TOLD]), *update_sentences(fit), sep="\n")


def _print_fit(fit: "Fit") -> None:
    outcome = fit.outcome
    print(f"Fit {fit.id}, {fit.status}: {fit.parameter_set}, from {fit.before.parameter_set}")
    points, failed = fit.after.count("fitted")
    others = f" ({count} more not fitted)" if (count := len(fit.after.points) - points) else ""
    print(f"{counted(points, 'point')}, {failed} failed{others};", end=" ")
    print(f"objective {outcome.objective_start:.6g} to {outcome.objective_end:.6g};", end=" ")
    print(f"{counted(outcome.iterations, 'iteration')} in {outcome.seconds:.2f} s\n")
    print_table(fit.parameters.reset_index())
    print()
    print_table(fit.deviations, digits=4)
    if outcome.stages:
        _section("Stages, before everything together", fit.stages)
    if outcome.minima:
        title = f"Where the {fit.recipe.starts} starts ended" if fit.recipe.starts > 1 else "The minima that were found"
        _section(title, fit.minima.iloc[:, :12], digits=6)
    if outcome.down_weighted:
        columns = ["id", "dataset", "system", "T_K", "P_MPa", "quantity", "deviation", "unit", "share"]
        title = f"The most down-weighted of {len(outcome.down_weighted)} values; --json lists all"
        _section(title, fit.down_weighted[columns].head(_MOST_LISTED))
    if fit.change:
        _print_change(fit, fit.change)
    elif len(worse := fit.worse):
        _section(_WORSE, worse.drop(columns="in_fit"))
    if outcome.elsewhere:
        _print_elsewhere(outcome.elsewhere)
    if outcome.repeats is not None:
        print(f"\nThe parameters {'agree with' if outcome.repeats else 'differ from'} those in the file.")


def _print_change(fit: "Fit", change: "Change") -> None:
    print(f"\nSince fit {fit.parent}: {len(change.new)} points are new, and {change.removed} have gone.")
    if change.new:
        columns = ["quantity", "dataset", "points", "failures", "mean_absolute", "largest", "bias", "unit"]
        _section("How well the old values predicted them", fit.before.take(change.new).table(["dataset"])[columns])
    _section("How far each parameter moved, in the old standard errors", change.shifts, digits=6)
    if len(worse := fit.worse):
        _section(_WORSE, worse)
    else:
        print("\nNo system got worse.")


def _print_offsets(fit: "Fit") -> None:
    """Of a fit that is no update, only those that are fitted or significant."""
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


def _print_elsewhere(moves: Sequence["Move"]) -> None:
    import pandas as pd

    if grave := [move for move in moves if move.significant]:
        title = f"Significant moves of what was not fitted, {len(grave)} of {len(moves)}; --json lists all"
        table = pd.DataFrame(grave[:_MOST_LISTED]).astype({"change": float})
        _section(title, table[["system", "quantity", "change", "unit", "states", "lost"]], digits=3)
    else:
        print(f"\nElsewhere, none of {counted(len(moves), 'prediction')} moved significantly.", end=" ")
        print(f"The largest move is of {moves[0].system}: {moves[0].effect}.")


def _section(title: str, table: "pd.DataFrame", digits: int = 4) -> None:
    print(f"\n{title}:")
    print_table(table, digits)
