import pytest

from regress.sets.files import as_table, built_in_names, built_in_set, parse_set


@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_set_survives_its_own_table(name):
    original = built_in_set(name)
    assert parse_set(as_table(original), name, built_in_set) == original
