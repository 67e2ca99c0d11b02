"""A kind that is only read: with a unit of its own, a density by mass, a plain number, and one component or several."""

from regress.core.units import UNITS, Unit
from regress.kinds.parts.columns import DENSITY_UNITS, PRESSURE, TEMPERATURE, DataColumn, Naming
from regress.kinds.parts.record import Kind


class LiquidState(Kind):
    naming = Naming.PURE | Naming.MIXTURE
    thermoml = {"Activity coefficient": ("gamma", 1.0)}  # noqa: RUF012
    columns = (
        TEMPERATURE,
        PRESSURE,
        DataColumn("sound", "sound|speed of sound", {"m_s": Unit(1.0), "km_s": Unit(1e3)}, bounds=(0, 1e4)),
        DataColumn("bulk", "bulk density|bulk", DENSITY_UNITS),
        DataColumn("gamma", "gamma|γ", UNITS["fraction"]),
    )


KIND = LiquidState("liquid_state")
