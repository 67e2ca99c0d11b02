"""What an import does to the datasets that are there: a file may be new, unchanged, grown or corrected."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from regress.data.points import Dataset, Point

SUPERSEDED = "no longer in the imported file"
UNNAMED = "/"  # the origin of what came from a DataFrame without a name, as no file can be called so


@dataclass(frozen=True)
class Revision:
    dataset: Dataset  # as it will be
    is_new: bool
    added: Sequence[Point] = ()
    amended: Sequence[Point] = ()  # the same measurements, with another uncertainty, source, note or exclusion
    superseded: Sequence[Point] = ()  # they stay, excluded
    tagged: Sequence[str] = ()  # the tags that a stored dataset gains
    namesake: str = ""  # a dataset from a file of the same name, but with other points
    overlapped: str = ""  # a dataset that a DataFrame would have revised, had the two been given one name


def datasets_of(name: str, points: Iterable[Point], tags: Sequence[str]) -> list[Dataset]:
    """One dataset for each kind, and for each entry of a `dataset` column."""
    parts: dict[str, dict[str, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for point in points:
        if label := point.notes.get("dataset", ""):
            point = replace(point, notes={key: text for key, text in point.notes.items() if key != "dataset"})
        parts[f"{name}-{label}" if label else name][point.kind].append(point)
    return [
        Dataset(f"{origin}-{kind}" if len(kinds) > 1 else origin, kind, tuple(members), tuple(tags), origin)
        for origin, kinds in parts.items()
        for kind, members in kinds.items()
    ]


class Shelf:
    """Stored datasets, which take in new ones one at a time. The starter data are never changed.

    It needs those that share an origin, a paper or their points with a new one. Of the others it needs the `names`.
    """

    def __init__(self, datasets: Iterable[Dataset] = (), names: Iterable[str] = ()) -> None:
        self._names = set(names)
        self._by_size: dict[tuple[str, int], dict[str, Dataset]] = defaultdict(dict)
        self._by_origin: dict[tuple[str, str], dict[str, Dataset]] = defaultdict(dict)
        self._by_source: dict[str, dict[str, Dataset]] = defaultdict(dict)
        self._contents: dict[str, Counter[str]] = {}
        for dataset in datasets:
            self.put(dataset)

    def put(self, dataset: Dataset) -> None:
        self._names.add(dataset.name)
        self._contents.pop(dataset.name, None)
        if dataset.origin:
            self._by_size[dataset.kind, len(current(dataset))][dataset.name] = dataset
            self._by_origin[dataset.kind, dataset.origin][dataset.name] = dataset
            for source in {point.source for point in dataset.points}:
                self._by_source[source][dataset.name] = dataset

    def change(self, new: Dataset, paper: str = "") -> Revision:
        """A dataset is revised by a file with the same points, or by one of its name that shares half of them.

        A file that is the whole of a `paper` need share no point with what a file of its name gave of that paper.
        DataFrames without a name are not of one name.
        """
        content = Counter(point.identity for point in current(new))
        namesakes = list(self._by_origin[new.kind, new.origin].values())
        for old in (*namesakes, *self._by_size[new.kind, content.total()].values()):
            if self._content(old) == content:
                return _revision(self._by_origin[old.kind, old.origin][old.name], new)
        overlapped = [
            old
            for old in sorted(namesakes, key=lambda old: -(self._content(old) & content).total())
            if 0 < min(content.total(), self._content(old).total()) <= 2 * (self._content(old) & content).total()
        ]
        overlapped += [old for old in namesakes if paper and {point.source for point in old.points} == {paper}]
        if overlapped and new.origin != UNNAMED:
            return _revision(overlapped[0], new)
        names = (new.name if n == 1 else f"{new.name}-{n}" for n in range(1, len(self._names) + 2))
        named = replace(new, name=next(name for name in names if name not in self._names))
        if new.origin == UNNAMED:
            return Revision(named, True, new.points, overlapped=overlapped[0].name if overlapped else "")
        return Revision(named, True, new.points, namesake=namesakes[-1].name if namesakes else "")

    def withdrawals(
        self, paper: str, points: Iterable[Point], is_covered: Callable[[Dataset, Point], bool]
    ) -> list[Revision]:
        """Exclude a paper's stored points that are not among these, where these are all that there should be."""
        identities, changes = {point.identity for point in points}, []
        for name, dataset in self._by_source[paper].items():
            old = self._by_origin[dataset.kind, dataset.origin][name]
            gone = {
                at: replace(point, excluded=SUPERSEDED)
                for at, point in enumerate(old.points)
                if point.source == paper
                and not point.excluded
                and point.identity not in identities
                and is_covered(old, point)
            }
            revised = replace(old, points=tuple(gone.get(at, point) for at, point in enumerate(old.points)))
            changes += [Revision(revised, False, superseded=list(gone.values()))] * bool(gone)
        return changes

    def _content(self, dataset: Dataset) -> Counter[str]:
        if dataset.name not in self._contents:
            newest = self._by_origin[dataset.kind, dataset.origin][dataset.name]
            self._contents[dataset.name] = Counter(point.identity for point in current(newest))
        return self._contents[dataset.name]


def current(dataset: Dataset) -> list[Point]:
    return [point for point in dataset.points if point.excluded != SUPERSEDED]


def _revision(old: Dataset, new: Dataset) -> Revision:
    """Points that remain keep their ids, their exclusions, and whatever the new file does not say."""
    waiting: dict[str, deque[Point]] = defaultdict(deque)
    for point in sorted(old.points, key=lambda point: point.excluded == SUPERSEDED):
        waiting[point.identity].append(point)
    kept, added, amended = [], [], []
    for point in new.points:
        if not waiting[point.identity]:
            added.append(point)
            continue
        stored = waiting[point.identity].popleft()
        spreads = point.uncertainties if point.components == stored.components else {}
        merged = replace(
            stored,
            uncertainties={**stored.uncertainties, **spreads},
            notes={**stored.notes, **point.notes},
            source=point.source or stored.source,
            basis=stored.basis if point.basis == "experimental" else point.basis,
            excluded=point.excluded if stored.excluded in ("", SUPERSEDED) else stored.excluded,
        )
        kept.append(merged)
        amended += [merged] * (merged != stored)
    gone = [point for points in waiting.values() for point in points]
    superseded = [replace(point, excluded=SUPERSEDED) for point in gone if not point.excluded]
    points = (*kept, *added, *superseded, *(point for point in gone if point.excluded))
    tags, tagged = tuple(sorted({*old.tags, *new.tags})), sorted(set(new.tags) - set(old.tags))
    return Revision(replace(old, points=points, tags=tags), False, added, amended, superseded, tagged)
