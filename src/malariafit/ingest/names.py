"""The names of analyses' folders, and of the keys that name files. Light to import."""

from malariafit.surveillance.text import folded

FILE_KEYS = ("covariates", "history", "places", "plans", "priors_from", "map")  # beside `data` and `model`
RESERVED = ("papers", "tables", "report")


def slug(text: str) -> str:
    """A name that is safe for a folder."""
    return "_".join(filter(str.isalnum, folded(text).split()))[:60].strip("_") or "unnamed"


def analysis_name(text: str) -> str:
    """For counts that come without a config."""
    return slug(text) + ("_data" if slug(text) in RESERVED else "")
