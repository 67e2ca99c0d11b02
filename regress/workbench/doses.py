"""The inhibitor that a gas needs, and where it ends up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import inf, isnan, nan

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from regress.core.arrays import Array
from regress.core.components import WATER, Catalogue, Component
from regress.core.errors import InputError, located
from regress.core.field_units import MMSCF, POUND, STANDARD_M3
from regress.core.results import Result
from regress.equilibrium.dose import DoseStatus, Injection, least_injection, strongest, water_held
from regress.equilibrium.feed import ICE, Feed
from regress.equilibrium.hydrate import HydratePoint
from regress.equilibrium.water import Aqueous
from regress.models.hydrate.depression import hammerschmidt, nielsen_bucklin
from regress.models.model_set import ModelSet
from regress.workbench.feeds import (
    INHIBITORS,
    by_component,
    check_conditions,
    phase_names,
    range_warnings,
    refusals,
    set_warnings,
)
from regress.workbench.references import DEFAULT_SET, SetReference, parameter_set
from regress.workbench.workspace import Workspace

_RULES = {"Hammerschmidt": hammerschmidt, "Nielsen–Bucklin": nielsen_bucklin}
_FREE_WATER = 0.01  # mol for a mol of gas, where none is given: too little to take up much of the gas
_PLACES = ("aqueous liquid", "gas", "hydrocarbon liquid")


@dataclass(frozen=True, eq=False)
class Dose(Result):
    """Amounts are for the dry feed, and hold at T_K less margin_K. What is not known is NaN."""

    parameter_set: str
    status: DoseStatus
    inhibitor: str
    T_K: float
    P_MPa: float
    margin_K: float
    hydrate_T_K: float  # beside free water with the salts but no inhibitor
    subcooling_K: float  # hydrate_T_K less T_K
    structure: str  # the first to form at that dose
    wt_percent: float  # of the gas-free aqueous solution
    mole_fraction: float  # likewise
    water_mol_mol: float  # all that enters with the gas
    amounts: pd.DataFrame  # where, x, mol_mol, mg_Sm3, lb_MMscf, kg_h
    rules: pd.DataFrame  # rule, the wt_percent that it asks for, and its depression_K at the model's dose
    warnings: tuple[str, ...]


def dose(
    space: Workspace,
    gas: Mapping[str, float],
    params: SetReference = DEFAULT_SET,
    *,
    T_K: float,
    P_MPa: float,
    inhibitor: str = "methanol",
    margin_K: float = 0.0,
    saturated_at: tuple[float, float] | None = None,
    water_mol_mol: float | None = None,
    salts_wt_percent: Mapping[str, float] | None = None,
    lean_wt_percent: float = 100.0,
    rate_mol_s: float | None = None,
) -> Dose:
    """The least inhibitor that keeps a dry `gas` (mole fractions or percent) clear of hydrate by `margin_K`.

    The gas brings the water that saturates it at `saturated_at` (K, MPa), and `water_mol_mol` more, which
    carries the salts. With neither, there is free water, and only the concentration and the losses are found.
    """
    check_conditions(T_K, P_MPa)
    _check("the margin", margin_K, 0, 50, "K")
    _check("the lean strength", lean_wt_percent, 1, 100, "wt%")
    _check("the water", water_mol_mol or 0, 0, 1e3, "mol/mol")
    _check("the rate", rate_mol_s or 0, 0, inf, "mol/s")
    model = ModelSet(parameter_set(space, params))
    catalogue, T, P = model.parameters.catalogue, T_K - margin_K, P_MPa * 1e6
    dry, salts, agent = _dry(gas, catalogue), _salts(salts_wt_percent or {}, catalogue), catalogue.find(inhibitor)
    if agent.family not in INHIBITORS:
        raise InputError(f"{agent.name} is no inhibitor. Name an alcohol, a glycol or a salt, as methanol or MEG.")
    if salts and saturated_at and not water_mol_mol:
        raise InputError("water that condenses has no salt. Give the produced water that carries it, too.")
    if agent.name in salts:
        raise InputError(f"{agent.name} is both the inhibitor and a salt of the water. Leave it out of the salts.")
    water_known = saturated_at is not None or water_mol_mol is not None
    with refusals():
        feed = Feed(model, Aqueous(tuple(dry), (agent.name, *salts)))
        z, salt = np.array(list(dry.values())), np.array(list(salts.values()))
        if water_known:
            vapor, brine = _saturation(feed, z, *saturated_at) if saturated_at else 0.0, water_mol_mol or 0.0
        else:
            vapor, brine = np.nan_to_num(water_held(feed, T, P, z)), _FREE_WATER
        if not vapor + brine:
            raise InputError("the gas has no water at all. Give some, or leave it out to assume free water.")
        dissolved = brine * salt / (1 - salt.sum()) * feed.molar_mass[0] / feed.molar_mass[feed.solvent][2:]
        injection = least_injection(feed, T, P, np.r_[vapor + brine, 0, dissolved, z], lean_wt_percent / 100)
        point = HydratePoint(Aqueous(tuple(dry), tuple(salts)), "T", np.array([P]), z[:, None], salt[:, None])
        hydrate_T = float(point.results(model, point.solve(model))["T"][0])
    amounts = _amounts(feed, injection, lean_wt_percent, rate_mol_s or nan)
    dose = Dose(
        parameter_set=model.parameters.name,
        status=injection.status,
        inhibitor=agent.name,
        T_K=T_K,
        P_MPa=P_MPa,
        margin_K=margin_K,
        hydrate_T_K=hydrate_T,
        subcooling_K=hydrate_T - T_K,
        structure=injection.shares.structures[injection.shares.margins[:, 0].argmax()]
        if injection.status == "ok"
        else "",
        wt_percent=100 * injection.w,
        mole_fraction=injection.x,
        water_mol_mol=vapor + brine if water_known else nan,
        amounts=amounts if water_known else amounts[amounts["where"].isin(_PLACES[1:])].reset_index(drop=True),
        rules=_rules(agent, hydrate_T - T, injection.w, fresh=not salts),
        warnings=(),
    )
    return replace(dose, warnings=(*set_warnings(model), *_warnings(dose, feed, injection)))


def _check(what: str, number: float, low: float, high: float, unit: str) -> None:
    if not low <= number <= high:
        raise InputError(f"{what} is {number:g} {unit}. Give {low:g} to {high:g} {unit}.")


def _dry(gas: Mapping[str, float], catalogue: Catalogue) -> dict[str, float]:
    named = by_component(gas, catalogue)
    if wet := [name for name in named if name == WATER or catalogue.find(name).family in INHIBITORS]:
        raise InputError(f"the gas has {wet[0]}. Give the dry gas, and its water and inhibitor apart from it.")
    total = sum(named.values())
    if min(abs(total - 1), abs(total / 100 - 1)) > 0.02:
        raise InputError(f"the gas sums to {total:g}. Give mole fractions that sum to 1, or percentages.")
    return {name: amount / total for name, amount in named.items()}


def _salts(wt_percent: Mapping[str, float], catalogue: Catalogue) -> dict[str, float]:
    named = by_component(wt_percent, catalogue)
    if others := [name for name in named if catalogue.find(name).family != "salt"]:
        raise InputError(f"{others[0]} is no salt. Name salts, as NaCl.")
    _check("the salt", sum(named.values()), 0, 30, "wt%")
    return {name: percent / 100 for name, percent in named.items()}


def _saturation(feed: Feed, dry: Array, T_K: float, P_MPa: float) -> float:
    with located("saturation with water"):
        check_conditions(T_K, P_MPa)
        if isnan(held := water_held(feed, T_K, P_MPa * 1e6, dry)):
            raise InputError(f"no free water was found at {T_K:g} K and {P_MPa:g} MPa. Check that it does not boil.")
    return held


def _amounts(feed: Feed, injection: Injection, lean_wt_percent: float, rate: float) -> pd.DataFrame:
    """The inhibitor in each phase that holds any, in all, and with the water that is injected with it."""
    shares, names = injection.shares, phase_names(injection.shares)
    moles = shares.amounts[:, 0, None] * shares.x[..., 0]
    moles = moles[:, 1] / moles[:, feed.gases].sum()
    present = [k for place in _PLACES for k, name in enumerate(names) if name == place and moles[k] > 0]
    rows = [*((names[k], shares.x[k, 1, 0], moles[k]) for k in present), ("total", nan, moles.sum())]
    table = pd.DataFrame(rows if injection.status == "ok" else [], columns=["where", "x", "mol_mol"])
    kg_mol = table["mol_mol"] * feed.molar_mass[1] / 1000
    if len(table) and lean_wt_percent < 100:
        table.loc[len(table), "where"], kg_mol[len(kg_mol)] = "lean solution", kg_mol.iloc[-1] * 100 / lean_wt_percent
    return table.assign(mg_Sm3=kg_mol * STANDARD_M3 * 1e6, lb_MMscf=kg_mol * MMSCF / POUND, kg_h=kg_mol * rate * 3600)


def _rules(inhibitor: Component, depression: float, w: float, fresh: bool) -> pd.DataFrame:
    """The rules know nothing of salts, so they are left out wherever there are any."""

    def asked(rule: Callable[[Component, Array], Array]) -> float:
        if not depression > 0:
            return 0.0 if depression <= 0 else nan
        return 100 * float(brentq(lambda trial: rule(inhibitor, trial) - depression, 0, 1 - 1e-12))

    applies = fresh and inhibitor.family != "salt"
    rows = [(name, asked(rule), float(rule(inhibitor, np.array(w)))) for name, rule in _RULES.items() if applies]
    return pd.DataFrame(rows, columns=["rule", "wt_percent", "depression_K"])


def _warnings(dose: Dose, feed: Feed, injection: Injection) -> list[str]:
    needless, by_rule = dose.status == "not_needed", dose.rules["wt_percent"].min()
    doubts = {
        f"No solution of up to {strongest(feed):.0%} by mass, nor of the lean strength if that is less, is enough. "
        "Dry or heat the gas, or lower the pressure.": dose.status == "impossible",
        "The phases could not be found. The feed may be near a critical point, or its brine may dry out.": (
            dose.status == "not_converged"
        ),
        "The gas is too dry for hydrate, but free water would form it here.": (
            needless and dose.subcooling_K + dose.margin_K > 0.1
        ),
        "No hydrate forms, but the water freezes.": needless and injection.shares.amounts[ICE, 0] > 0,
        "Few measurements reach beyond 50 wt% of inhibitor, so this dose is an extrapolation.": dose.wt_percent > 50,
        "Both rules of thumb ask for much more. Check this set against measurements before relying on it.": (
            0 < dose.wt_percent < 0.8 * by_rule - 1
        ),
    }
    beyond = range_warnings(feed, injection.shares) if dose.status == "ok" else []
    return [text for text, due in doubts.items() if due] + beyond
