"""Cubic equations of state, P = RT/(v − b) − a/((v + δ1 b)(v + δ2 b)).

Each is composed of an alpha function, a mixing rule and a translation, which a set may name under `[parts]`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from regress.core.errors import InputError, suggestion
from regress.core.parameters import Symbol
from regress.core.units import R
from regress.models.advice import Advice
from regress.models.eos.cubic_roots import CubicRoots, critical_point
from regress.models.eos.density import DensitySolver
from regress.models.eos.equation import EquationOfState
from regress.models.parts.alpha import ALPHAS
from regress.models.parts.mixing import MIXING_RULES
from regress.models.parts.part import ModelPart
from regress.models.parts.translation import TRANSLATIONS
from regress.models.reader import ParameterReader
from regress.models.usual import usual_symbols

_CHOICES = {"alpha": ALPHAS, "mixing": MIXING_RULES, "translation": TRANSLATIONS}


def _part(role: str, name: str) -> ModelPart:
    for word, known, what in ((role, _CHOICES, "part"), (name, _CHOICES.get(role, {}), role)):
        if word not in known:
            raise InputError(
                f"a cubic has no {what} {word!r}.{suggestion(word, known)} Choose from {', '.join(known)}."
            )
    return _CHOICES[role][name]


class Cubic(EquationOfState):
    own_symbols: ClassVar[Mapping[str, Symbol]] = {}  # beside Tc, Pc and those of the parts
    parts: ClassVar[Mapping[str, str]] = {"alpha": "soave", "mixing": "van-der-waals", "translation": "none"}
    deltas: ClassVar[tuple[float, float]] = (1.0, 0.0)
    m_terms: ClassVar[tuple[float, float, float]] = (0.480, 1.574, -0.176)
    density: ClassVar[DensitySolver] = CubicRoots()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.symbols = cls.symbols_of({})

    def __init__(self, values: ParameterReader, components: Sequence[str]) -> None:
        self._chosen = {**self.parts, **values.parameters.parts}
        super().__init__(values, components)

    @classmethod
    def symbols_of(cls, parts: Mapping[str, str]) -> Mapping[str, Symbol]:
        chosen = (_part(*choice) for choice in {**cls.parts, **parts}.items())
        of_parts = {name: symbol for part in chosen for name, symbol in part.symbols.items()}
        return {**usual_symbols("Tc", "Pc"), **of_parts, **cls.own_symbols}

    def a_res(self, T: Any, V: Any, n: Any) -> Any:
        (d1, d2), (a, b) = self.deltas, self.mixed(T, n)
        return -n.sum() * np.log(1 - b / V) - a / (R * T * b * (d1 - d2)) * np.log((V + d1 * b) / (V + d2 * b))

    def covolume(self, T: Any, n: Any) -> Any:
        return self.mixed(T, n)[1]

    def translation(self, T: Any, n: Any) -> Any:
        return (n * self._apply("translation", self.p, T)).sum()

    def mixed(self, T: Any, n: Any) -> Any:
        """n² a and n b."""

        def trace() -> Any:
            a, b = self.constants()
            return self._apply("mixing", self, T, n, a * self._apply("alpha", self.p, T / self.p.Tc, self.slope), b)

        return self.p.once(tuple(one.index for one in (T, *n)), trace)

    def constants(self) -> tuple[Any, Any]:
        """a at Tc, and b, by component."""
        return self.critical(self.p.Tc, self.p.Pc)

    def critical(self, Tc: Any, Pc: Any) -> tuple[Any, Any]:
        (_, omega_a, omega_b), volume = critical_point(*self.deltas), R * Tc / (Pc * 1e6)
        return omega_a * R * Tc * volume, omega_b * volume

    def slope(self, omega: Any) -> Any:
        """Soave's m."""
        return self.m_terms[0] + omega * (self.m_terms[1] + omega * self.m_terms[2])

    def _apply(self, role: str, *arguments: Any) -> Any:
        return _part(role, self._chosen[role]).function(*arguments)


class RedlichKwong(Cubic):
    """Redlich and Kwong (1949)."""

    parts: ClassVar[Mapping[str, str]] = {**Cubic.parts, "alpha": "redlich-kwong"}
    advice = Advice(pure=("Tc", "Pc"), volumes=False)


class Soave(Cubic):
    """Soave (1972)."""

    advice = Advice(pure=("omega",), volumes=False)


class PengRobinson(Soave):
    """Peng and Robinson (1976)."""

    deltas = (1 + math.sqrt(2), 1 - math.sqrt(2))
    m_terms = (0.37464, 1.54226, -0.26992)
