import re
import tomllib
from io import BytesIO, StringIO
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from scipy.optimize import brentq

from regress.core.parameters import HydrateRules, Name, ParameterSet, Value
from regress.data.points import Point
from regress.models.eos.cubic import _CHOICES
from regress.models.model_set import ModelSet
from regress.models.names import symbols
from regress.models.registry import FLUIDS, SOLUTIONS
from regress.reporting import document
from regress.reporting.document import Document, Equations
from regress.reporting.equations import ModelInUse, section, tables
from regress.reporting.formats import as_csv

SOURCE = Path(document.__file__).with_name("equations.typ").read_text(encoding="utf-8")
SET = """base = "pr"
[parts]
translation = "constant"
[values]
"kij[methane,butane]" = 0.02
"kij_T[methane,butane]" = 3e-4
"shift[butane]" = -6.5
"""


def text_of(pdf):
    text = " ".join(page.extract_text() for page in PdfReader(pdf).pages)
    return " ".join(normalize("NFKC", text).split())  # mathematical italics are letters of their own


def with_every_term(model, water="fluid", parts=None):
    empty = ParameterSet("all", model, {}, groups={"methane": {"A": 1, "B": 1}}, parts=parts or {})
    empty = ParameterSet(**{**vars(empty), "hydrate": HydrateRules(water, {"methane": ("sI_small",)})})
    subjects = {
        "component": ["methane", "water"],
        "group": ["A", "B"],
        "cage": ["sI_small"] * 2,
        "structure": ["sI"] * 2,
    }
    names = (
        Name(symbol, tuple(subjects[kind][at] for at, kind in enumerate(one.subjects)))
        for symbol, one in symbols(empty).items()
    )
    return empty.changed("all", dict.fromkeys(names, Value(1.0, "user")))


def test_every_model_part_and_symbol_has_its_equation_and_all_of_them_set():
    sets = [with_every_term(model) for model in FLUIDS] + [with_every_term("srk", water) for water in SOLUTIONS]
    sets += [with_every_term("pr", parts={role: name}) for role, names in _CHOICES.items() for name in names]
    point = Point("hydrate", ("methane",), {"w_sodium chloride": 0.1})
    blocks = [one for each in sets for one in section(ModelInUse(each, [point]), "") if isinstance(one, Equations)]
    assert len(blocks) == len(sets)
    composed = {"kij_aq", "kij_T", "kij_T2", "lij_T", "lij_T2", "beta_AB", "beta_cross", "kappa_AB", "kappa_cross"}
    printed = set(re.findall(r'(?:val|term)\("(\w+)"', SOURCE)) | composed
    assert {symbol for each in sets for symbol in symbols(each)} - printed == set()
    # Each piece once. One that equations.typ lacks stops the compiler.
    once = {piece: block for block in blocks for piece in block.pieces}
    text = text_of(
        BytesIO(
            Document("", "", [Equations([name], *list(vars(one).values())[1:]) for name, one in once.items()]).pdf()
        )
    )
    assert all(words in text for words in ("Pitzer", "Kihara", "Wertheim", "UNIQUAC", "regular solution", "°R"))


def test_a_density_can_be_recomputed_from_the_printed_report_alone(bench):
    parameters = bench.parameter_set(tomllib.loads(SET))
    blocks = list(section(ModelInUse(parameters, [Point("vle", ("methane", "butane"), {})]), ""))
    text = text_of(BytesIO(Document("", "", blocks).pdf())).replace("−", "-")
    assert "298.15" in text and "a positive shift makes the molar volume v smaller" in text
    assert "aqueous" not in text and "Kihara" not in text

    def numbers(pattern):
        return np.array(re.search(pattern.replace("#", r"(-?\d+\.?\d*)"), text).groups(), float)

    omega_a, omega_b = numbers(r"Ωa ?= ?#, ?Ωb ?= ?#")
    d1, d2, m0, m1, m2, R = numbers(r"δ1 ?= ?#, ?δ2 ?= ?#.*mi ?= ?# ?\+ ?# ?ωi ?- ?#.*R = # J")
    Tc, Pc, omega, shift = np.array([numbers(f"{name} # # # #") for name in ("methane", "butane")]).T
    constant, slope = numbers(r"methane – # butane.*methane – # butane")
    T, x = 350.0, np.array([0.2, 0.8])
    k = (constant + slope * (T - 298.15)) * (1 - np.eye(2))
    a = omega_a * (R * Tc) ** 2 / (1e6 * Pc) * (1 + (m0 + m1 * omega - m2 * omega**2) * (1 - np.sqrt(T / Tc))) ** 2
    a, b = x @ (np.sqrt(np.outer(a, a)) * (1 - k)) @ x, x @ (omega_b * R * Tc / (1e6 * Pc))
    u = brentq(lambda u: R * T / (u - b) - a / ((u + d1 * b) * (u + d2 * b)) - 1e7, 1.01 * b, 1e-3, xtol=1e-16)

    fluid = ModelSet(parameters).fluid(["methane", "butane"])
    [volume] = fluid.phase(np.array([T]), np.array([1e7]), x[:, None]).volume
    assert u - x @ shift * 1e-6 == pytest.approx(volume, rel=1e-7)


def test_a_set_states_its_convention_when_shown_and_exported_and_its_interactions_are_a_matrix(bench, run):
    Path("mine.toml").write_text(SET)
    rule = "k = kij + kij_T θ; θ = T − 298.15 K"
    assert rule in run("params show mine.toml").stdout
    table = pd.read_csv(StringIO(bench.export_parameters("mine.toml", format="csv")), index_col="name")
    assert rule in table["convention"]["kij_T[butane,methane]"]
    points = [Point("vle", pair, {}) for pair in (("methane", "butane"), ("methane", "ethane"))]
    matrix = as_csv(tables(ModelInUse(bench.parameter_set("mine.toml"), points))["matrix-kij"])
    assert matrix.split() == ["Component,methane,ethane,butane", "methane,,0,0.02", "ethane,0,,0", "butane,0.02,0,"]
