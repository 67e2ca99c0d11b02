import pytest
from pytest import approx

from regress import InputError
from regress.core.components import Catalogue


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Carbon_Dioxide", "carbon dioxide"),
        ("CO₂", "carbon dioxide"),
        ("124-38-9", "carbon dioxide"),
        ("2,2-dimethylpropane", "neopentane"),
        ("iC5", "isopentane"),
        ("TEG", "triethylene glycol"),
        ("butane (C4H10)", "butane"),
        ("2-methylprop-1-ene", "isobutene"),  # a name that only `chemicals` has
    ],
)
def test_a_component_is_found_by_any_of_its_names(text, name):
    assert Catalogue().find(text).name == name


@pytest.mark.parametrize("text", ["C4H10", "C4"])
def test_an_ambiguous_name_is_refused_with_the_choices(text):
    with pytest.raises(InputError, match="'isobutane', 'butane'"):
        Catalogue().find(text)


@pytest.mark.parametrize(
    ("name", "molar_mass", "family"),
    [
        ("xenon", 131.29, "other"),
        ("docosane", 310.6, "paraffin"),
        ("sodium bromide", 102.89, "salt"),
        ("glycerol", 92.09, "glycol"),
    ],
)
def test_other_components_come_from_chemicals(name, molar_mass, family):
    found = Catalogue().find(name)
    assert (found.name, found.molar_mass, found.family) == (name, approx(molar_mass, abs=0.01), family)


def test_a_loose_synonym_is_only_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'methane'"):
        Catalogue().find("natural gas")
