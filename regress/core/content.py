"""Where the shipped datasets, parameter sets and report definitions lie."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the content inside the package; a checkout keeps it beside the package.
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

DATASETS = _ROOT / "datasets"
FITS = _ROOT / "fits"
REPORTS = _ROOT / "reports"
