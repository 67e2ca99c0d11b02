"""Writing a first recipe."""

import os
from pathlib import Path
from typing import Any

from regress.data.toml import validate
from regress.errors import InputError
from regress.files import write_file
from regress.fitting.plan import Plan
from regress.fitting.recipes.recipe import Data
from regress.fitting.recipes.template import template
from regress.workbench.base import Base


class TemplateMethods(Base):
    def init_recipe(
        self, path: str | Path | None = None, *, params: str = "pr", name: str = "my-fit", **selector: Any
    ) -> str:
        """A commented recipe for the points that the selector's keys match, also written to `path` if that is new."""
        if path and Path(path).exists():
            raise InputError(f"{path} exists, and will not be overwritten. Name another file.")
        parameters, data = self.parameter_set(params), validate(Data, selector)
        plan = Plan.of([(data, data.select(self._holdings()))], parameters.catalogue)
        start = os.path.relpath(params, Path(path).parent) if path and Path(params).is_file() else params
        text = template(name, start, selector, plan, parameters)
        if path:
            write_file(path, text)
        return text
