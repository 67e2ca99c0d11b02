"""The kinds of measurement."""

KINDS = (
    "saturation",
    "single_phase",
    "vle",
    "lle",
    "vlle",
    "solubility",
    "hydrate",
    "four_phase",
    "water_content",
    "freezing_point",
)
