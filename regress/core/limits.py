"""How much a recipe, a parameter file or an exported fit may hold, so that no file exhausts the machine."""

import re
from dataclasses import dataclass
from itertools import accumulate

from regress.core.errors import InputError

NESTING = 16  # of brackets, and of the parts of a dotted key
BASES = 50  # files in a chain of `base`

# A parser's time and memory go with the square of a key's parts, so the text is measured before it is parsed. No
# pattern can backtrack.
_TEXT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)
_DOTS = re.compile(r"\.(?:[ \t]*+[\w-]++[ \t]*+\.)++")
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


@dataclass(frozen=True)
class Limits:
    megabytes: int
    keys: int  # with tables and lists
    items: int  # texts, comments and the members of lists

    @property
    def size(self) -> int:
        return self.megabytes * 1_000_000

    def check_size(self, size: int) -> None:
        _at_most(size / 1e6, self.megabytes, "MB")

    def check(self, text: str) -> None:
        """Of TOML or JSON."""
        bare, texts = _TEXT.subn("_", text, self.items + 1)
        _at_most(max(texts, bare.count(",")), self.items, "items")
        _at_most(keys := sum(map(bare.count, "=:[{")), self.keys, "keys")
        for run in _DOTS.finditer(bare):
            _at_most((dots := run[0].count(".")) + 1, NESTING, "levels of nesting")
            _at_most(keys := keys + dots, self.keys, "keys")
        steps = (_STEPS[bracket[0]] for bracket in re.finditer(r"[\[\]{}]", bare))
        _at_most(
            max(accumulate(steps, lambda depth, step: max(depth + step, 0)), default=0), NESTING, "levels of nesting"
        )


DEFINITION = Limits(50, 200_000, 2_000_000)  # a recipe or a parameter set
EXPORTED_FIT = Limits(200, 20_000_000, 20_000_000)


def _at_most(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"has more than {limit:,} {what}, which is the limit for such a file.")
