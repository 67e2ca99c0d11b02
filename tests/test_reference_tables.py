import numpy as np
import pandas as pd

from regress.core.content import DATASETS

SATURATION = pd.read_csv(DATASETS / "reference" / "saturation.csv")


def test_reference_vapor_pressures_agree_with_the_measured_ones():
    medians = {}
    for name, measured in pd.read_csv(DATASETS / "measured" / "starter-vapor-pressure.csv").groupby("component"):
        table = SATURATION[SATURATION.component == name]
        ln_P = np.interp(-1 / measured.T_K, -1 / table.T_K, np.log(table.Psat_MPa), np.nan, np.nan)
        medians[name] = (ln_P - np.log(measured.Psat_MPa)).abs().median()
    assert len(medians) > 15
    assert medians.pop("diethylene glycol") < 0.05  # an Antoine equation, at four measured points
    assert all(median < 0.012 for median in medians.values())


def test_the_saturation_columns_obey_clapeyron():
    for _, table in SATURATION.dropna().groupby("component"):
        slope = np.gradient(np.log(table.Psat_MPa), -1 / table.T_K)
        heat = slope * table.Psat_MPa * 1e6 * (1 / table.rho_vapor_mol_m3 - 1 / table.rho_liquid_mol_m3) / table.T_K
        assert (heat / (table.h_vapor_J_mol - table.h_liquid_J_mol) - 1).iloc[1:-1].abs().max() < 0.01
