"""The names of the audit's figures and tables, which the workflow needs without importing the audit."""

_FIGURES = {
    "two_latency": ["courses", "fit", "schedules"],
    "vector_bias": ["bifurcation", "controls", "courses", "fit", "reported", "schedules"],
    "climate": ["bifurcation", "courses", "schedules", "temperature"],
    "seasonal": ["contours", "courses", "prcc", "schedules", "seasons"],
    "immigration": ["courses", "runs", "schedules"],
}
_TABLES = {
    "two_latency": ["fit", "sensitivity", "strategies"],
    "vector_bias": ["sensitivity", "strategies", "table_4_published", "table_4_recomputed"],
    "climate": ["icer_published", "icer_recomputed", "sensitivity", "strategies"],
    "seasonal": ["prcc", "seasons", "strategies"],
    "immigration": ["chi_square", "reproduction", "strategies"],
}

FIGURES = [f"{paper}_{name}" for paper, names in _FIGURES.items() for name in names]
TABLES = [
    *(f"{paper}_{name}" for paper, names in _TABLES.items() for name in names),
    *(f"{paper}_figure_{name}" for paper, names in _FIGURES.items() for name in names),  # each figure's data
]
