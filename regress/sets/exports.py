"""A parameter set in the forms that other programs read."""

import json
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from regress.core.errors import InputError, Unsupported
from regress.core.parameters import Name, ParameterSet
from regress.models.parts.interactions import AQUEOUS_TERMS, REFERENCE_T, TERMS
from regress.models.reader import ParameterReader
from regress.models.registry import fluid_class

_EQUATIONS = {"teqp": {"pr": "PR", "srk": "SRK"}, "thermo": {"pr": "PRMIX", "srk": "SRKMIX", "rk": "RKMIX"}}
LIBRARIES = tuple(_EQUATIONS)


def as_json(table: Any) -> str:
    return json.dumps(table, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def for_library(library: str, parameters: ParameterSet, components: Sequence[str], T: float | None) -> dict[str, Any]:
    """What `teqp.make_model` takes; or the name of a class in `thermo.eos_mix`, with its arguments.

    Both libraries take constant k_ij, so those that depend on temperature are given at T.
    """
    if parameters.model not in _EQUATIONS[library]:
        models = " and ".join(_EQUATIONS[library])
        raise InputError(f"{library} takes the models {models}, not {parameters.model}. Export as TOML, JSON or CSV.")
    if other := sorted(parameters.parts.items() - fluid_class(parameters).parts.items()):
        raise InputError(f"{library} is given plain cubics, with no {other[0][0]} {other[0][1]!r}. Export as TOML.")
    names = [parameters.catalogue.find(name).name for name in components]
    if not names or len(set(names)) < len(names):
        raise InputError(f"{library} needs the components, each once and in order. Add --components methane,butane.")
    values = ParameterReader(parameters)
    pairs = list(product(names, repeat=2))
    if any(Name.of(term, *pair) in values for term in AQUEOUS_TERMS for pair in pairs):
        raise InputError(f"{library} has no k_ij for the aqueous liquid alone. Export as TOML, JSON or CSV.")
    try:
        Tc, Pc = (values.vector(symbol, names).ravel() for symbol in ("Tc", "Pc"))
        omega = values.vector("omega", names, 0.0 if parameters.model == "rk" else None).ravel()
    except Unsupported as reason:
        raise InputError(f"{reason}. Leave that component out.") from None
    terms = np.array([values.gather([Name.of(term, *pair) for pair in pairs], 0.0).ravel() for term in TERMS])
    k = np.polynomial.polynomial.polyval((T or REFERENCE_T) - REFERENCE_T, terms).reshape(len(names), -1)
    if T is None and terms[1:].any():
        raise InputError(f"these k_ij depend on temperature, and those of {library} cannot. Add --T-K with a value.")
    equation, numbers = _EQUATIONS[library][parameters.model], [a.tolist() for a in (Tc, Pc * 1e6, omega, k)]
    about = {"parameter_set": parameters.name, "components": names, **({"T_K": T} if T else {})}
    if library == "teqp":
        model = dict(zip(("Tcrit / K", "pcrit / Pa", "acentric", "kmat"), numbers, strict=True))
        return {"kind": equation, "model": model, **about}
    return {"eos": equation, "arguments": dict(zip(("Tcs", "Pcs", "omegas", "kijs"), numbers, strict=True)), **about}
