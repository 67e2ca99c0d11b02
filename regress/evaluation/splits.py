"""The whole of a binary's isotherm or isobar: its bubble line, and what lies where that breaks off.

A curve is as in curves.py. Its `line` is "vapor-liquid" (x1 and y1), "liquid-liquid" (x1 and x1_second) or, in a single
row, "three-phase" (all three). An empty row parts each from the next.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.equilibrium.binary import find_tie_lines
from regress.equilibrium.phases import from_logit
from regress.equilibrium.status import Status
from regress.equilibrium.tie_line import ThreePhase
from regress.evaluation import curves
from regress.kinds.parts.group import other
from regress.models.fluid import STABLE
from regress.models.model_set import ModelSet

BUBBLE, LIQUIDS, THREE_PHASE = "vapor-liquid", "liquid-liquid", "three-phase"
_FURTHEST = 1.8  # the factor in T over which an isobar's tie lines are followed


class _Triple(NamedTuple):
    T: float
    P: float
    t: Array  # ln(x1/x2) of the liquids, in rising order
    y1: float


def boundaries(
    model: ModelSet, components: Sequence[str], free: str, fixed: Array, x1: Array, highest: float
) -> list[pd.DataFrame]:
    """The arguments are those of `curves.envelopes`."""
    found = []
    for value, bubble in zip(fixed, curves.envelopes(model, components, free, fixed, x1, highest), strict=True):
        first, *rest = _Section(model, components, free, value, highest).parts(bubble)
        parted = (table for part in rest for table in (pd.DataFrame([curves.gap()]), part))
        found.append(pd.concat([first.assign(x1_second=np.nan), *parted], ignore_index=True))
    return found


class _Section(NamedTuple):
    model: ModelSet
    components: Sequence[str]
    free: str
    fixed: float
    highest: float

    def parts(self, bubble: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """A bubble line breaks off where its liquid splits in two, or where it turns back in composition."""
        ends = _open_ends(bubble)
        if not (ends and (triple := self._three_phases(bubble["T"][[at for at, _ in ends]].to_numpy()))):
            yield bubble.assign(line=BUBBLE)
        else:
            yield (bubble := self._up_to(bubble, triple)).assign(line=BUBBLE)
            x, second = _fractions(triple.t)
            state = {"T": triple.T, "P": triple.P, "x1": x, "x1_second": second, "y1": triple.y1}
            yield pd.DataFrame([state]).assign(status="ok", regime="ok", mark="", line=THREE_PHASE)
            liquids = self._followed(state[self.free], x, second, rising=self.free == "P")
            yield liquids.rename(columns={"y1": "x1_second"}).assign(line=LIQUIDS)
        for at, side in _open_ends(bubble):
            start, x, y = (bubble[name][at] for name in (self.free, "x1", "y1"))
            if not np.isnan(earlier := bubble[self.free].get(at - side, np.nan)):
                yield self._followed(start, x, y, rising=start > earlier).assign(line=BUBBLE)

    def _three_phases(self, T: Array) -> _Triple | None:
        """On an isobar, by Newton's method in 1/T from each of these temperatures."""
        T = T[:1] if self.free == "P" else T
        for _ in range(8):
            at = T if self.free == "P" else np.concatenate([T, T * (1 - 1e-4)])
            state = ThreePhase(self.components, at).solve(self.model)
            ln_P = np.where(state.ok, state.unknowns[3], np.nan).reshape(-1, len(T))
            gaps = ln_P[0] - (ln_P[0] if self.free == "P" else np.log(self.fixed))
            for row in np.flatnonzero(np.abs(gaps) < 1e-8):
                P = np.exp(ln_P[0, row]) if self.free == "P" else self.fixed
                triple = _Triple(T[row], P, np.sort(state.unknowns[:2, row]), _fractions(state.unknowns[2:3, row])[0])
                return triple if self.free == "T" or self.highest > P else None
            T = T / (1 + 1e-4 * gaps / (ln_P[0] - ln_P[-1]))
            if not len(T := T[T > 0]):
                break
        return None

    def _up_to(self, bubble: pd.DataFrame, triple: _Triple) -> pd.DataFrame:
        """The bubble line, run up to each liquid. A sparing solute's whole line may lie between two earlier states."""
        low, high = triple.t
        shares = np.log(np.concatenate([np.geomspace(1e-6, 0.03, 10), np.linspace(0.05, 0.97, 24)]))
        t = np.concatenate([low + shares, high - shares])
        added = curves.bubble_points(
            self.model, self.components, self.free, np.full(len(t), self.fixed), t, self.highest
        )
        states = {"T": triple.T, "P": triple.P, "x1": _fractions(triple.t), "y1": triple.y1, "along": triple.t}
        # Near their critical point, a liquid and a vapor may be so alike that their end was taken for it.
        margin = np.where(bubble["mark"] == "", 0, 0.05)
        tables = (
            bubble[(bubble["along"] < low - margin) | (bubble["along"] > high + margin)],
            added.assign(along=t),
            pd.DataFrame(states).assign(status="ok", regime="ok", mark=""),
            pd.DataFrame([curves.gap("two_liquids") | {"along": triple.t.mean()}]),
        )
        return pd.concat(tables).sort_values("along", kind="stable", ignore_index=True)

    def _followed(self, start: float, x1: float, y1: float, rising: bool) -> pd.DataFrame:
        """The tie lines that carry on from one, as far as they run without a break."""
        fluid, first = self.model.fluid(self.components), np.array([[x1], [y1]])
        reach = np.log(_FURTHEST if self.free == "T" else self.highest / start if rising else 1e3)

        def solve(_: Array, along: Array) -> pd.DataFrame:
            given = {self.free: start * np.exp(along if rising else -along), other(self.free): self.fixed + 0 * along}
            lines = find_tie_lines(fluid, given["T"], given["P"])
            ends = np.sort(_fractions(lines.ends), axis=0)[:: 1 if x1 < y1 else -1]
            nearest = np.full((2, len(along)), np.nan)
            for line in np.argsort(-np.abs(ends - first).sum(0)):
                nearest[:, lines.owner[line]] = ends[:, line]
            nearest[:, along == 0] = first
            ok = ~np.isnan(nearest[0])
            table = pd.DataFrame({**given, "x1": nearest[0], "y1": nearest[1], "regime": np.where(ok, "ok", "")})
            return table.assign(status=np.where(ok, "ok", Status.NO_TIE_LINE.label), mark="")

        [curve] = curves.traced(solve, [reach * np.linspace(0, 1, 13) ** 2], rounds=4, free=self.free)
        curve = curves.closed(self.model, self.components, curve, STABLE)
        return curve[(curve["regime"] != "").cummin()]


def _open_ends(bubble: pd.DataFrame) -> list[tuple[int, int]]:
    """The last state before each break, and the side of it on which the break lies."""
    plain = ((bubble["regime"] != "") & (bubble["mark"] == "")).to_numpy()
    breaks = np.pad(bubble["status"].isin([Status.NO_BUBBLE_POINT.label, curves.JUMP]), 1)
    return [(int(at), side) for side in (1, -1) for at in np.flatnonzero(plain & np.roll(breaks, -side)[1:-1])]


def _fractions(t: Array) -> Array:
    x1: Array = np.exp(from_logit(t)[0])
    return x1
