"""What is recorded of the release, and then asked of today's code, as plain JSON values."""

import hashlib
import inspect
import io
import json
import shlex
import sys
from contextlib import redirect_stdout
from unittest.mock import patch

import typer.main

from regress import Workbench
from regress.cli import app, main


def command(line):
    """The exit status of a command line, and the JSON that it prints."""
    printed = io.StringIO()
    with patch.object(sys, "argv", ["regress", *shlex.split(line)]), redirect_stdout(printed):
        try:
            main()
        except SystemExit as ended:
            status = ended.code
    return {"status": status, "json": json.loads(printed.getvalue()) if "--json" in line and status != 2 else None}


def stored_fit(bench, id):
    """What a stored fit holds beyond the JSON of `fits show`."""
    fit = bench.stored_fit(id)
    tables = {"before": fit.before.rows, "after": fit.after.rows, "covariance": fit.covariance}
    for name in ("bootstrap", "profile", "influence"):
        if analysis := getattr(fit.analyses, name):
            tables[name] = analysis.table
    if fit.analyses.validation:
        tables["validation"] = fit.analyses.validation.table()
    return {name: json.loads(json.dumps(table.to_dict("records"))) for name, table in tables.items()}


def digest(bench, name):
    """Of each value of a set, to the last bit, and of its model, groups and rules for hydrates."""
    found = bench.parameter_set(name)
    content = {
        "model": found.model,
        "values": {name: float(value).hex() for name, value in bench.parameters(found)["value"].items()},
        "groups": {name: {group: float(n) for group, n in counts.items()} for name, counts in found.groups.items()},
        "hydrate": found.hydrate and [found.hydrate.water, dict(found.hydrate.cages)],
    }
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def signatures():
    """The arguments of each public method of `Workbench`, in order."""
    return {
        name: [
            {"name": one.name, "kind": one.kind.name, "default": _default(one.default)}
            for one in inspect.signature(method).parameters.values()
        ]
        for name, method in inspect.getmembers(Workbench, inspect.isfunction)
        if name == "__init__" or not name.startswith("_")
    }


def options(command=None, line="regress"):
    """The options of each command by their flags, and its arguments by their places."""
    command = command or typer.main.get_command(app)
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    own = {
        flag: {
            "values": 0 if getattr(one, "is_flag", False) else one.nargs,
            "repeats": one.multiple,
            "required": one.required,
            "default": None if one.default is None else str(one.default),
        }
        for one in command.params
        for flag in ([f"argument {arguments.index(one) + 1}"] if one in arguments else one.opts)
    }
    found = {line: own}
    for name, inner in getattr(command, "commands", {}).items():
        found |= options(inner, f"{line} {name}")
    return found


def _default(value):
    return "required" if value is inspect.Parameter.empty else "a function" if callable(value) else repr(value)
