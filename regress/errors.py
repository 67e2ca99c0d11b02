"""The error and the warning that programs may catch."""

from regress.core.errors import InputError, OutputWarning

__all__ = ["InputError", "OutputWarning"]
