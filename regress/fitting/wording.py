"""An update and the sources' offsets in plain sentences, for the terminal and the report alike."""

from collections.abc import Callable
from math import floor, log10

from regress.fitting.result import Fit, Offset, Trade
from regress.kinds.quantities import QUANTITIES

Shown = Callable[[str, float], tuple[float, str]]  # a quantity's deviation → the number to show, and its unit

_GAIN = 0.9  # the share of the mean deviation that more weight must undercut, to be worth offering


def in_si(quantity: str, deviation: float) -> tuple[float, str]:
    return deviation, QUANTITIES[quantity].deviation_unit


def marked(fit: Fit) -> list[Offset]:
    """The significant offsets, the clearest first."""
    return sorted((one for one in fit.outcome.offsets if one.significant), key=lambda one: one.stderr / abs(one.offset))


def offset_sentence(offset: Offset, shown: Shown = in_si) -> str:
    (size, unit), (error, _) = (shown(offset.quantity, abs(number)) for number in (offset.offset, offset.stderr))
    digits = max(1 - floor(log10(error)), 0)
    return (
        f"In {QUANTITIES[offset.quantity].label}, {offset.source} lies {size:.{digits}f} ± {error:.{digits}f} {unit} "
        f"{'above' if offset.offset > 0 else 'below'} what the other data predict, which is more than chance."
    )


def update_sentences(fit: Fit, shown: Shown = in_si) -> list[str]:
    """What was joined, what that cost, and what more weight would give."""
    update, new = fit.outcome.update, fit.after.count("fitted")[0]
    if update is None:
        return []
    if not update.parameters:
        return [f"These points bear on nothing in the evidence of {fit.start.name}, which stays as it was."]
    taken, offer = update.taken, update.offer
    times = f", counted {taken.weight:g} times," * (taken.weight != 1)
    sentences = [
        f"{new:,} new point{'s' * (new != 1)}{times} joined the {update.points:,} on which {fit.start.name} rests "
        f"for {update.parameters:,} parameter{'s' * (update.parameters != 1)}.",
        f"The misfit of the old data rises by {_cost(taken)}.",
    ]
    if offer and (gains := _gains(taken, offer, shown)):
        sentences.append(
            f"With --weight {offer.weight:g} the new points' mean deviation would fall {gains}, and the misfit of the "
            f"old data would rise by {_cost(offer)}. It may also move other predictions, which that run will show. "
            "Do so only if you trust the new points that much more than a paper."
        )
    return sentences


def _cost(trade: Trade) -> str:
    if trade.percent is None:
        return f"{trade.rise:.2g}"
    return "under 0.01 %" if trade.percent < 0.01 else f"{float(f'{trade.percent:.2g}'):g} %"


def _gains(taken: Trade, offer: Trade, shown: Shown) -> str:
    gains = []
    for now, then in zip(taken.deviations, offer.deviations, strict=True):
        if now.mean_absolute and then.mean_absolute is not None and then.mean_absolute < _GAIN * now.mean_absolute:
            (first, unit), (second, _) = (shown(now.quantity, one) for one in (now.mean_absolute, then.mean_absolute))
            gains.append(f"from {first:.3g} to {second:.3g} {unit} in {QUANTITIES[now.quantity].label}")
    return " and ".join(gains)
