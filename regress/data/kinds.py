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

# Those whose components are numbered, and the patterns of the keys of their phases.
MIXTURE_KINDS = ("vle", "lle", "vlle", "solubility")
PHASES = ("x{}", "y{}", "x{}_second")
