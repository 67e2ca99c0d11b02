"""The symbols that many models share."""

from regress.core.errors import InputError
from regress.core.parameters import Symbol

ONE, PAIR = ("component",), ("component", "component")

_USUAL = {
    "Tc": Symbol("critical temperature", "K", ONE, 1.0, 3000.0, scale=10.0),
    "Pc": Symbol("critical pressure", "MPa", ONE, 0.05, 100.0, scale=0.2),
    "omega": Symbol("acentric factor", "", ONE, -1.0, 3.0, scale=0.05),
    "kij": Symbol("interaction coefficient", "", PAIR, -100.0, 100.0, scale=0.1, default=0.0),
}


def usual_symbols(*names: str) -> dict[str, Symbol]:
    """Any of Tc in K, Pc in MPa, omega and kij, as the built-in models have them."""
    if unknown := [name for name in names if name not in _USUAL]:
        raise InputError(f"{unknown[0]!r} is not among {', '.join(_USUAL)}. Declare it with Symbol(...).")
    return {name: _USUAL[name] for name in names}
