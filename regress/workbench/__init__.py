"""The Python API. Everything that the command line does is a function here, and a method of `Workbench`."""

from regress.workbench.facade import Workbench

__all__ = ["Workbench"]
