"""Exports of NIST's Clathrate Hydrate Physical Property Database, as workbooks or gathered into CSV."""

import re

from regress.core.components import WATER, Catalogue, Component
from regress.core.errors import InputError, located
from regress.data.readers.cells import Number, decimal_marks, number
from regress.data.readers.compositions import Amount
from regress.data.readers.measurements import Measurement
from regress.data.readers.tables import RawTable

# As in "CH4 + CO2 + H2O in Hydrate sI + Aqueous Liquid + Vapor".
_SYSTEM = re.compile(r"(?=.{,400}$)(.+ \+ .+) in (.*(?:Hydrate|Aqueous Liquid|Ice).*)", re.I)
_PHASES = {"aqueous liquid": "Lw", "ice": "I", "hydrate": "H", "nonpolar liquid": "Lhc", "vapor": "V"}
_AMOUNT = re.compile(r"(?P<letter>[xw])(?P<of>[A-Z]\w*)|n(?P<top>[A-Z]\w*) ?/ ?n(?P<bottom>[A-Z]\w*)", re.I)
_CITATION = ("authors", "title", "source", "year")


class Export:
    """The facts that such an export gives beside T and P: its system, its citation and its compositions."""

    def __init__(self, table: RawTable, catalogue: Catalogue) -> None:
        self._cells, self._catalogue = [row.cells for row in table.rows], catalogue
        self._headers = [header.casefold() for header in table.headers]
        self._facts: dict[str, str] = {}
        self._named: dict[str, str] = {}  # by formula; only a workbook tells butane from isobutane
        for row in (row for above, row in table.asides if not above):
            *before, last = row.filled
            if _SYSTEM.fullmatch(last):
                self._facts["compounds"] = last
            elif before and (label := before[-1].rstrip(":").casefold()) in _CITATION:
                self._facts[label] = last
            elif match := re.fullmatch(r"(.+?) ?\((\w+)\)", last):
                self._named[match[2].casefold()] = match[1]
        self._amounts = {n: match for n, header in enumerate(table.headers) if (match := _AMOUNT.fullmatch(header))}
        self._marks = frozenset(decimal_marks(row.cells[n] for row in table.rows for n in self._amounts))
        self.is_recognized = bool(self._cells and _SYSTEM.fullmatch(self._row_facts(0).get("compounds", "")))

    @property
    def own_columns(self) -> dict[int, str]:
        """The columns that are read here, by position, with their meanings."""
        facts = {"compounds": "components and phases", **dict.fromkeys(_CITATION, "source")}
        own = {n: facts[header] for n, header in enumerate(self._headers) if header in facts}
        return own | {n: "mole ratio" if match["top"] else "fraction" for n, match in self._amounts.items()}

    def complete(self, n: int, row: Measurement) -> None:
        facts = self._row_facts(n)
        if not (system := _SYSTEM.fullmatch(facts.get("compounds", ""))):
            raise InputError("the compounds and phases are missing. Copy them from the row above.")
        components = [self._component(formula) for formula in system[1].split(" + ")]
        amounts = [amount for amount in (self._amount(n, column) for column in self._amounts) if amount]
        phases, structures = _phases(system[2])
        row.notes |= {"phases": phases} | ({"structure": structures} if structures else {})
        row.source = row.source or re.sub(r"\[.*?\]", "", ", ".join(facts[key] for key in _CITATION if key in facts))
        row.components = components
        row.amounts += amounts
        wet = any(amount.phase == "y" for amount in amounts)
        if wet and any(amount.number.value > 0.1 for amount in amounts if amount.phase == "y"):
            row.amounts = [_dried(amount, amounts) for amount in row.amounts if amount.phase != "y"]
            row.excluded, wet = "the composition is that of a feed rich in water, not of the fluid", False
        if not wet and "H" not in phases.split("-"):
            raise InputError(f"{system[2]!r} has no hydrate, and no water content is given. Import it as another kind.")
        row.kind = row.kind or ("water_content" if wet else "hydrate")

    def _row_facts(self, n: int) -> dict[str, str]:
        cells = zip(self._headers, self._cells[n], strict=True)
        return self._facts | {header: " ".join(cell.split()) for header, cell in cells if cell}

    def _component(self, formula: str) -> Component:
        formula = formula.strip().casefold()
        return self._catalogue.find(self._named.get(formula) or {"c4h10": "isobutane"}.get(formula, formula))

    def _amount(self, n: int, column: int) -> Amount | None:
        match = self._amounts[column]
        with located(f"column {match[0]!r}"):
            if (value := number(self._cells[n][column], self._marks)) is None:
                return None
            if value.value < 0 or (value.value > 1 and not match["top"]):
                raise InputError(f"{value.value:g} is impossible here. Correct it.")
            component = self._component(match["top"] or match["of"])
            among = (self._component(match["bottom"]),) if match["top"] else ()
        dissolved = component.is_dissolved
        if not dissolved and among and among[0].name == WATER:
            raise InputError(f"{match[0]} describes the hydrate or the solution, not the gas. Remove the column.")
        phase = "w" if dissolved else "y" if component.name == WATER else "z"
        return Amount(phase, component, value, "kg/kg" if match["letter"] in ("w", "W") else "mol/mol", among)


def _dried(amount: Amount, amounts: list[Amount]) -> Amount:
    dry = 1 - sum(one.number.value for one in amounts if one.phase == "y")
    if amount.phase != "z" or amount.among or dry <= 0:
        return amount
    return amount._replace(number=Number(amount.number.value / dry))


def _phases(text: str) -> tuple[str, str]:
    found, structures = set(), list[str]()
    for phase in text.split(" + "):
        match = re.fullmatch(r"(.+?)(?: (sI|sII|sH))?", phase.strip())
        if not match or match[1].casefold() not in _PHASES:
            raise InputError(f"unknown phase {phase!r}. The phases are {', '.join(_PHASES)}.")
        found.add(match[1].casefold())
        structures += filter(None, [match[2]])
    return "-".join(label for name, label in _PHASES.items() if name in found), "+".join(structures)
