"""One class for each kind of measurement."""

from regress.fitting.residuals.base import Residuals
from regress.fitting.residuals.mixtures import Solubility, ThreePhases, TwoLiquids, VaporLiquid
from regress.fitting.residuals.pure import SaturationResiduals, SinglePhaseResiduals
from regress.fitting.residuals.water import (
    FourPhaseResiduals,
    FreezingResiduals,
    HydrateResiduals,
    WaterContentResiduals,
)

RESIDUALS: dict[str, Residuals] = {
    residuals.kind: residuals
    for residuals in (
        SaturationResiduals(),
        SinglePhaseResiduals(),
        VaporLiquid(),
        Solubility(),
        TwoLiquids(),
        ThreePhases(),
        HydrateResiduals(),
        FourPhaseResiduals(),
        WaterContentResiduals(),
        FreezingResiduals(),
    )
}
