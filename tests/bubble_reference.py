"""The computed Peng-Robinson bubble points, and the parameter set behind them."""

from pathlib import Path

import pandas as pd

from regress.core.toml import read_toml
from regress.sets.files import built_in_set, parse_set

SET_FILE = Path(__file__).with_name("pr_bubble_reference.toml")
PARAMETERS = parse_set(read_toml(SET_FILE), SET_FILE.name, built_in_set)
TABLE = pd.read_csv(SET_FILE.with_suffix(".csv"))
SYSTEMS = dict(iter(TABLE.groupby(["component_1", "component_2"])))
