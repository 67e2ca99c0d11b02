import pytest

from regress.sets.built_in import built_in_headers, built_in_names
from regress.sets.files import as_table, built_in_set, parse_set


@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_set_survives_its_own_table(name):
    original = built_in_set(name)
    assert parse_set(as_table(original), name, built_in_set) == original


def test_the_header_of_a_built_in_set_says_what_the_whole_does():
    headers = built_in_headers()
    wholes = [built_in_set(name).as_json() for name in sorted({*built_in_names(), *(one["name"] for one in headers)})]
    assert {tuple(one.values()) for one in headers} == {(w["name"], w["model"], w["description"]) for w in wholes}
