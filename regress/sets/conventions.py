"""How a set's interaction coefficients make k, in a line of plain text. A report has the whole model."""

from regress.core.parameters import ParameterSet
from regress.models.names import fluid_symbols
from regress.models.parts.interactions import AQUEOUS_TERMS, REFERENCE_T, TERMS
from regress.models.registry import fluid_class

_CUBIC = "a_ij = √(a_i a_j) (1 − k)"
_PLACES = {
    "anderson": "in the gas, a_ij = √(a0_i a0_j) (1 − k) + √(a1_i a1_j)/T³",
    "regular-solution": f"in the vapor, {_CUBIC}",
    "pcsaft": "ε_ij = √(ε_i ε_j) (1 − k)",
    "pfgc": "between groups, τ_ij = exp(−k (E_i + E_j)/(2 × 1.8 T)), with T in K and E in °R",
}


def interaction_convention(parameters: ParameterSet) -> str:
    """With the terms that the set has. Nothing for a user's model, whose code is its only definition."""
    known = fluid_symbols(parameters)
    if parameters.code or TERMS[0] not in known:
        return ""
    has = {name.symbol for name in parameters.values}
    is_polar = {**fluid_class(parameters).parts, **parameters.parts}.get("mixing") == "polar"

    def polynomial(stem: str) -> str:
        return stem + "".join(
            f" + {stem}{end} {power}" for end, power in (("_T", "θ"), ("_T2", "θ²")) if stem + end in has
        )

    k, is_aqueous = polynomial("kij"), not has.isdisjoint(AQUEOUS_TERMS)
    if is_polar and is_aqueous:
        k = f"(1 − p) ({k}) + p ({polynomial('kij_aq')})"
    middle = "kij_mid" in has
    parts = [_PLACES.get(parameters.model, _CUBIC), f"k = {k}" + " + kij_mid x_i² x_j, i the more polar" * middle]
    if is_aqueous:
        parts.append(
            "p is the phase's mole fraction of water, alcohols and glycols"
            if is_polar
            else f"in a liquid of more than half water, alcohols and glycols by moles, k = {polynomial('kij_aq')}"
        )
        parts.append("a pair with no kij_aq takes kij for it, and one with no aqueous term keeps its ordinary terms")
    if not has.isdisjoint(("lij", "lij_T", "lij_T2")):
        parts.append(
            "b_ij = (1 − lij) (b_i + b_j)/2" if is_polar else f"τ_ij, but not τ_ji, adds {polynomial('lij')} to k"
        )
    if "θ" in "".join(parts):
        theta = f"{REFERENCE_T} K × ln(T/{REFERENCE_T} K)" if is_polar else f"T − {REFERENCE_T} K"
        if parameters.model == "pfgc":
            theta = "1.8 (T − T_origin)/1000" if "T_origin" in has else "1.8 T/1000"
        parts.append(f"θ = {theta}")
    return "; ".join([*parts, f"an absent kij is {known[TERMS[0]].default:g}"])
