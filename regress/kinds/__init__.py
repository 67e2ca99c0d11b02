"""One class for each kind of measurement."""

from regress.kinds.base import Residuals
from regress.kinds.mixtures import LiquidLiquid, Solubility, ThreePhases, VaporLiquid
from regress.kinds.pure import SaturationResiduals, SinglePhaseResiduals
from regress.kinds.water import (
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
        LiquidLiquid(),
        ThreePhases(),
        HydrateResiduals(),
        FourPhaseResiduals(),
        WaterContentResiduals(),
        FreezingResiduals(),
    )
}
