"""What can go wrong, in terms that a user can act on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place and the remedy."""


class Unsupported(Exception):
    """A parameter set cannot describe a system: it lacks a component, a guest or an inhibitor."""


class OutputWarning(UserWarning):
    """A file was written, but does not show all that it should."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choices, or nothing if none is near."""
    by_case = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), by_case, n=3, cutoff=0.7)
    return f" Did you mean {' or '.join(repr(by_case[match]) for match in near)}?" if near else ""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place in front of the message of any InputError raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
