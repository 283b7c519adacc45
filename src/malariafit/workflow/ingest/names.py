"""The names of analyses' folders, and of the keys that name files. Light to import."""

from malariafit.reading.text import folded

# The keys that name a file, besides `data` and `model`.
FILE_KEYS = ("covariates", "renames", "history", "places", "plans", "priors_from", "later_counts", "map", "style")
RESERVED = ("papers", "tables", "report")
# Windows keeps these names for devices, in every folder.
DEVICES = ("con", "prn", "aux", "nul", *(f"{port}{number}" for port in ("com", "lpt") for number in range(10)))


def slug(text: str) -> str:
    """A name that is safe for a folder."""
    return "_".join(filter(str.isalnum, folded(text).split()))[:60].strip("_") or "unnamed"


def analysis_name(text: str) -> str:
    """The name of an analysis whose counts come without a config."""
    return slug(text) + ("_data" if slug(text) in (*RESERVED, *DEVICES) else "")
