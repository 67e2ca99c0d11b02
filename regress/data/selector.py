"""Which stored points a recipe or a command means."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, model_validator

from regress.core.components import Catalogue
from regress.core.errors import InputError, suggestion
from regress.core.toml import Schema, as_list
from regress.core.units import UNITS
from regress.data.kinds import KINDS
from regress.data.points import Basis, Dataset, Point

Test = Callable[[Point], bool]


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("the range is reversed. Write [lowest, highest].")
    return bounds


def _lowered(entry: Any) -> Any:
    return (
        [word.strip().lower() if isinstance(word, str) else word for word in as_list(entry)]
        if isinstance(entry, str | list)
        else entry
    )


def _pair(entry: Any) -> Any:
    if not (_are_numbers(entry) and len(entry) == 2):
        raise ValueError("a range is two numbers. Write [lowest, highest].")
    return entry


def _inhibitors(entry: Any) -> Any:
    return ["any" if entry else "none"] if isinstance(entry, bool) else as_list(entry)


Words = Annotated[tuple[str, ...], BeforeValidator(as_list)]
Range = Annotated[tuple[float, float], BeforeValidator(_pair), AfterValidator(_ordered)]


class Selector(Schema):
    """A point must pass every key that is given, and a list passes a point that matches any of its entries."""

    tag: Words = ()
    dataset: Words = ()  # names, or patterns with *
    kind: Annotated[tuple[str, ...], BeforeValidator(_lowered)] = ()
    components: Words = ()  # all of the point's components are among these
    containing: Words = ()  # the point has each of these
    without: Words = ()  # the point has none of these
    inhibitor: Annotated[tuple[str, ...], BeforeValidator(_inhibitors)] = ()  # names, "none" or "any"
    phases: Words = ()
    source: Words = ()  # a part of the citation
    not_source: Words = ()
    basis: Annotated[tuple[Basis, ...], BeforeValidator(_lowered)] = ()
    T_K: Range | None = None
    P_MPa: Range | None = None

    @model_validator(mode="before")
    @classmethod
    def _convert_flags(cls, table: Any) -> Any:
        """`experimental = true` and `reference = false` are ways to give the basis."""
        bases = get_args(Basis)
        if not isinstance(table, dict) or not (flags := {key: table[key] for key in bases if key in table}):
            return table
        wanted = [key for key in bases if flags.get(key, not any(flags.values()))]
        if "basis" in table or not wanted or not all(isinstance(flag, bool) for flag in flags.values()):
            raise ValueError(f'give the basis once, as basis = "experimental". It may be {", ".join(bases)}.')
        return {key: entry for key, entry in table.items() if key not in flags} | {"basis": wanted}

    @model_validator(mode="before")
    @classmethod
    def _convert_ranges(cls, table: Any) -> Any:
        """A range may be in any unit, as in T_F = [32, 60]."""
        if not isinstance(table, dict):
            return table
        table = dict(table)
        for letter, dimension in (("T", "temperature"), ("P", "pressure")):
            (usual, target), *others = UNITS[dimension].items()
            if letter in table:
                raise ValueError(f"{letter} needs a unit. Write {letter}_{usual} = [lowest, highest].")
            for key, unit in ((f"{letter}_{suffix}", unit) for suffix, unit in others):
                if key in table:
                    bounds = table.pop(key)
                    if table.get(f"{letter}_{usual}") or not _are_numbers(bounds):
                        raise ValueError(f"give one range of {letter}, as {key} = [lowest, highest].")
                    table[f"{letter}_{usual}"] = [target.from_si(unit.to_si(bound)) for bound in bounds]
        return table

    def __str__(self) -> str:
        given = self.model_dump(include=set(Selector.model_fields), exclude_defaults=True)
        return "; ".join(f"{key} = {_shown(entry)}" for key, entry in given.items()) or "all points"

    def select(self, holdings: "Holdings", with_excluded: bool = False) -> list[Point]:
        """The points that match. If there is none, the error names the key that lost the last of them."""
        points = [point for dataset in holdings.datasets for point in dataset.points]
        for key, test in self._tests(holdings).items():
            if not (passed := list(filter(test, points))):
                raise InputError(f"no point matches {self}. {_advice(key, getattr(self, key), points, holdings)}")
            points = passed
        if not with_excluded and not (points := [point for point in points if not point.excluded]):
            raise InputError(f"every point that matches {self} is excluded. See the reasons with `regress data show`.")
        return points

    def _tests(self, holdings: "Holdings") -> dict[str, Test]:
        def found(names: Iterable[str]) -> set[str]:
            return {member for name in names for member in _members(name, holdings.catalogue)}

        def cites(point: Point, parts: Iterable[str]) -> bool:
            return any(part.casefold() in point.source.casefold() for part in parts)

        tagged = {dataset.name for dataset in holdings.datasets if set(dataset.tags) & set(self.tag)}
        named = {d.name for d in holdings.datasets for p in self.dataset if p == d.name or fnmatchcase(d.name, p)}
        among, banned, inhibitors = map(found, (self.components, self.without, self.inhibitor))
        needed = [found([name]) for name in self.containing]
        tests: dict[str, Test] = {
            "tag": lambda point: point.dataset in tagged,
            "dataset": lambda point: point.dataset in named,
            "kind": lambda point: point.kind in self.kind,
            "basis": lambda point: point.basis in self.basis,
            "components": lambda point: among.issuperset(point.components or point.inhibitors),
            "containing": lambda point: all(choices & point.substances for choices in needed),
            "without": lambda point: not banned & point.substances,
            "inhibitor": lambda point: _has_inhibitors(point, inhibitors),
            "phases": lambda point: any(same_phases(point.notes.get("phases", ""), one) for one in self.phases),
            "source": lambda point: cites(point, self.source),
            "not_source": lambda point: not cites(point, self.not_source),
            "T_K": lambda point: _within(point.get("T"), self.T_K),
            "P_MPa": lambda point: _within(point.get("P") / 1e6, self.P_MPa),
        }
        if unknown := set(self.kind) - set(KINDS):
            hint = suggestion(min(unknown), KINDS) or f" The kinds are {', '.join(KINDS)}."
            raise InputError(f"unknown kind {min(unknown)!r}.{hint}")
        return {key: test for key, test in tests.items() if getattr(self, key)}


@dataclass(frozen=True)
class Holdings:
    """Everything that a selector chooses from. Each point names its dataset."""

    datasets: Sequence[Dataset]
    catalogue: Catalogue


def without_repeats(points: Iterable[Point]) -> list[Point]:
    """A measurement that several datasets hold is taken from the first. Replicates within a dataset all stay."""
    holder: dict[str, str] = {}
    return [point for point in points if holder.setdefault(point.identity, point.dataset) == point.dataset]


def same_phases(one: str, other: str) -> bool:
    """Whether two labels such as Lw-H-V name the same phases."""
    return set(one.casefold().split("-")) == set(other.casefold().split("-"))


def _members(name: str, catalogue: Catalogue) -> list[str]:
    """A family, such as paraffin, stands for its components."""
    if name in ("none", "any"):
        return [name]
    return [component.name for component in catalogue if component.family == name] or [catalogue.find(name).name]


def _has_inhibitors(point: Point, wanted: set[str]) -> bool:
    return "any" in wanted or wanted.issuperset(point.inhibitors) if point.inhibitors else "none" in wanted


def _within(value: float, bounds: tuple[float, float] | None) -> bool:
    """A point with no P is in every range of it. The slack is for rounding in a change of units."""
    return bounds is None or not (value < bounds[0] * (1 - 1e-12) or value > bounds[1] * (1 + 1e-12))


def _are_numbers(bounds: Any) -> bool:
    return isinstance(bounds, list | tuple) and all(isinstance(bound, int | float) for bound in bounds)


def _shown(entry: Sequence[Any]) -> str:
    return ", ".join(entry) if isinstance(entry[0], str) else f"{entry[0]:g} to {entry[1]:g}"


def _advice(key: str, wanted: Sequence[Any], remaining: Sequence[Point], holdings: Holdings) -> str:
    if key in ("tag", "dataset"):
        names = {name for d in holdings.datasets for name in (d.tags if key == "tag" else [d.name])}
        if wanted[0] not in names:
            return f"There is no {key} {wanted[0]!r}.{suggestion(wanted[0], names)} See `regress data list`."
    if key == "components":
        return "All of a point's components must be in that list; use `containing` for mixtures that have one."
    return f"None of the {len(remaining)} points that pass the keys before it passes {key}. See `regress data list`."
