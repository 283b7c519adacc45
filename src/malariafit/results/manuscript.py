"""The files of an analysis's manuscript, within its own folder."""

FOLDER, MAIN, BIBLIOGRAPHY = "manuscript", "main.tex", "references.bib"
TABLES = {name: f"tables/{name}.tex" for name in ("compartments", "parameters", "estimates", "r0", "prcc")}
SECTIONS = ("abstract", "methods", "results", "limitations")
TEXT = {name: f"text/{name}.tex" for name in ("preamble", "numbers", "warning", *SECTIONS, "references")}
FILES = [f"{FOLDER}/{path}" for path in (MAIN, BIBLIOGRAPHY, *TEXT.values(), *TABLES.values())]  # all but the figures
