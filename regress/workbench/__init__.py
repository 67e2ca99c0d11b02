"""The Python API. Everything that the command line does is a method of `Workbench`."""

from regress.workbench.building import BuildMethods
from regress.workbench.data import DataMethods
from regress.workbench.dose import DoseMethods
from regress.workbench.feeds import FeedMethods
from regress.workbench.fits import FitMethods
from regress.workbench.flash import FlashMethods
from regress.workbench.parameters import ParameterMethods
from regress.workbench.predictions import PredictionMethods
from regress.workbench.reports import ReportMethods
from regress.workbench.reproduction import ReproductionMethods
from regress.workbench.templates import TemplateMethods


class Workbench(
    BuildMethods,
    ReportMethods,
    FlashMethods,
    DataMethods,
    FeedMethods,
    DoseMethods,
    ReproductionMethods,
    ParameterMethods,
    PredictionMethods,
    TemplateMethods,
    FitMethods,
):
    """A database of measurements, parameter sets and fits. Bad input raises `regress.InputError`."""
