"""The units in which gas and water are metered."""

from regress.core.units import ATMOSPHERE, STANDARD_VOLUME, UNITS, R, Unit

POUND = 0.45359237  # kg
# Moles of ideal gas at 1 atm: in a cubic metre at 15 °C, and in a million cubic feet at 60 °F
STANDARD_M3 = ATMOSPHERE / (R * UNITS["temperature"]["C"].to_si(15.0))
MMSCF = 1e6 * 0.3048**3 / STANDARD_VOLUME

_WATER = 0.0180153  # kg/mol
_BARREL = 0.158987294928  # m³
_DENSITY = 999.0  # kg/m³, of water at 60 °F

# To moles of water for a mole of dry gas
WATER_LOADS = {
    "mg/Sm3": Unit(1e-6 / _WATER / STANDARD_M3),
    "g/Sm3": Unit(1e-3 / _WATER / STANDARD_M3),
    "lb/MMscf": Unit(POUND / _WATER / MMSCF),
    "bbl/MMscf": Unit(_BARREL * _DENSITY / _WATER / MMSCF),
    "ppmv": Unit(1e-6),
    "mol/mol": Unit(1.0),
}
# To mol/s
RATES = {
    "Sm3/d": Unit(STANDARD_M3 / 86400),
    "Sm3/h": Unit(STANDARD_M3 / 3600),
    "MMSm3/d": Unit(1e6 * STANDARD_M3 / 86400),
    "MMscfd": Unit(MMSCF / 86400),
    "kmol/h": Unit(1000 / 3600),
}
# To K
DIFFERENCES = {name: Unit(unit.factor) for name, unit in UNITS["temperature"].items()}
