"""The size of a report's pages, and what stands at the head of the first."""

import os
from typing import TypedDict, cast

from regress.core.errors import InputError, suggestion

PAPERS = ("a4", "letter")
_LONGEST = 300  # letters


class Cover(TypedDict, total=False):
    """What is not given, but for the title, comes from $REGRESS_PAPER, $REGRESS_AUTHOR and $REGRESS_LABORATORY."""

    paper: str | None
    title: str | None
    author: str | None
    laboratory: str | None


def check_cover(cover: Cover) -> Cover:
    """With all its keys. Call it before any work."""
    keys = list(Cover.__annotations__)
    if unknown := [key for key in cover if key not in keys]:
        raise InputError(f"a report has no {unknown[0]!r}.{suggestion(unknown[0], keys)} It takes {', '.join(keys)}.")
    whole = {}
    for key in keys:
        if (text := cover.get(key)) is None:
            text = "" if key == "title" else os.environ.get(f"REGRESS_{key.upper()}", "")
        if not isinstance(text, str) or len(text) > _LONGEST:
            raise InputError(f"the {key} of a report must be text, of up to {_LONGEST} letters.")
        whole[key] = " ".join(text.encode(errors="replace").decode().split())
    if (paper := whole["paper"].lower() or PAPERS[0]) not in PAPERS:
        raise InputError(f"there is no paper {paper!r}. Give --paper, or $REGRESS_PAPER, as {' or '.join(PAPERS)}.")
    return cast(Cover, whole | {"paper": paper})
