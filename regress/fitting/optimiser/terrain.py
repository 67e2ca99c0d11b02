"""What the steps show of the curvature that Gauss and Newton leave out.

Where steps go to and fro, large residuals curve the objective more than the Jacobian shows. That one direction is
braked, or it would hold back all the others. Where a step gains more than it promised, as under a robust loss, the
objective is flatter than the Jacobian shows, and the next step slides further.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from regress.core.arrays import Array
from regress.fitting.optimiser.quadratic import Quadratic
from regress.fitting.optimiser.squares import Box

_BRAKES, _FADING = 16, 0.99  # how many are kept, and the share of each that outlasts a step
_NEAR = 0.003  # the share of the objective that is left to gain where a slide may begin
_FLATTEST = 0.02


class _Slide(NamedTuple):
    step: Array
    stiffness: float  # the curvature that the Jacobian showed along it
    share: float  # of that, which was real


@dataclass
class Terrain:
    """A further search of the same problem may start from it. Steps are in large changes."""

    reach: float = 1.0  # the length of a first step
    curved: bool = False  # whether a step has needed a correction; until then nothing is learnt
    _brakes: list[Array] = field(default_factory=list)  # further rows of the Jacobian
    _slide: _Slide | None = None
    _secant: tuple[Array, Array] | None = None  # the last step, and how the Jacobian's change turned the gradient

    def guide(self, model: Quadratic) -> Quadratic:
        """The model, with the brakes and the slide."""
        if not self._brakes and self._slide is None:
            return model
        matrix = np.vstack([model.triangle, *(np.append(0, row) for row in self._brakes)])
        if self._slide is not None:
            # The valley has turned since, so what now leads out of it is taken from that step.
            (step, stiffness, share), root = self._slide, matrix[:, 1:]
            way = root @ np.linalg.solve(root.T @ root + 3 * stiffness * np.eye(len(step)), step)
            way /= np.linalg.norm(way)
            matrix += np.outer(way, way @ matrix * (np.append(share**-0.5, np.full(len(step), share**0.5)) - 1))
        return model.remade(matrix)

    def feel(self, model: Quadratic, guide: Quadratic, step: Array, gain: float) -> None:
        """From what a step gained."""
        promise, self.reach = guide.promise(step), 2 * float(np.linalg.norm(step))
        own, guided = (np.square(one.triangle[:, 1:] @ step).sum() for one in (model, guide))
        share = max((guided + promise - gain) / own, (self._slide.share if self._slide else 1) / 4, _FLATTEST)
        slides = self.curved and share < 0.8 and promise < _NEAR * model.objective
        self._slide = _Slide(step, own / (step @ step), share) if slides else None

    def learn(self, old: Quadratic, new: Quadratic, box: Box) -> None:
        """From how the Jacobian changed over a step."""
        step, turn = (new.x - old.x) / box.scale, new.gradient
        for rows, columns, values in old.patches:
            turn[columns] -= new.residuals[rows] @ values * box.scale[columns]
        self._brakes = [_FADING * row for row in self._brakes]
        if self._secant and step @ self._secant[0] < 0:
            swing = step - self._secant[0]
            if (lack := swing @ (turn - self._secant[1]) - sum((row @ swing) ** 2 for row in self._brakes)) > 0:
                self._brakes = [*self._brakes[1 - _BRAKES :], swing * np.sqrt(lack) / (swing @ swing)]
        self._secant = step, turn
