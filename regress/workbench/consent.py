"""Whose code may run: a class that the user's program passed in, and any other only by the flag."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from regress.core.code import ModelCode
from regress.core.parameters import ParameterSet
from regress.models.own.finding import class_code, is_outdated, named_code
from regress.workbench.workspace import Workspace

if TYPE_CHECKING:
    from regress.fitting.result import Fit


def find_code(space: Workspace, folder: Path, model: str | type) -> ModelCode:
    if isinstance(model, str):
        return named_code(model, folder, space.run_code)
    space.own_models.add((code := class_code(model)).digest)
    return code


def permitted(space: Workspace, parameters: ParameterSet, found_as: str = "") -> ParameterSet:
    """The set, with its model allowed to run if the user has consented."""
    if (code := parameters.code) is None:
        return parameters
    allowed = code.allowed or space.run_code or code.digest in space.own_models
    code = replace(code, allowed=allowed, found_as=found_as or code.found_as)
    return replace(parameters, code=replace(code, outdated=allowed and is_outdated(code)))


def permitted_fit(space: Workspace, fit: "Fit") -> "Fit":
    """All the sets of a fit have one model."""
    if (code := permitted(space, fit.fitted, str(fit.id or "")).code) is None:
        return fit
    before, after = (replace(one, parameters=replace(one.parameters, code=code)) for one in (fit.before, fit.after))
    start, fitted = (replace(one, code=code) for one in (fit.start, fit.fitted))
    return with_notice(replace(fit, start=start, fitted=fitted, before=before, after=after))


def with_notice(fit: "Fit") -> "Fit":
    """Of a model whose file has changed."""
    if not ((code := fit.start.code) and code.outdated) or code.warning in fit.warnings:
        return fit
    return replace(fit, outcome=replace(fit.outcome, warnings=(code.warning, *fit.warnings)))
