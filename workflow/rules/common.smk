import sys

from malariafit.papers import contents as audit
from malariafit.workflow.snakefile import study_folder

RESULTS = STUDY.results
# Each analysis has a folder, and so has each place of an analysis with many.
PLACE, LOGS = RESULTS / "{place}", RESULTS / "logs/{place}"
# `ingest` writes each job's counts, settings and a hash of its code here.
JOBS = RESULTS / ".jobs/{place}"


wildcard_constraints:
    place=r"[\w-]+",


def python(wildcards, output):
    """A function of `output` is left out of Snakemake's record, so another path to Python repeats no job."""
    return sys.executable


def rule_name(wildcards, input):
    """Without any prefix that a workflow gives it by loading this one as a module."""
    return Path(input.job).stem


def memory(wildcards, input):
    return STUDY.rules[rule_name(wildcards, input)].mem_mb


def minutes(wildcards, input):
    return STUDY.rules[rule_name(wildcards, input)].minutes


def read_by(rule):
    """As an input: the files of every job that this one reads."""
    return lambda wildcards: STUDY.read_by(f"{wildcards.place}/{rule}")


def figure(name, title, subcategory, folder=PLACE, category="{place}"):
    """Its PNG file, marked for `snakemake --report`; and its PDF file, unless this run makes none."""
    png = (folder / f"figures/{name}.png").as_posix()
    caption = f"../report/{name}.rst" if (study_folder() / f"workflow/report/{name}.rst").is_file() else None
    marked = report(png, caption, category, subcategory, {"figure": title})
    return [marked, folder / f"figures/{name}.pdf"] if STUDY.study.outline.pdf else [marked]


def paper_figure(name):
    png = (RESULTS / f"papers/figures/{name}.png").as_posix()
    marked = report(png, "../report/paper_figure.rst", "Papers", "Figures", {"figure": name.replace("_", " ")})
    return [marked, RESULTS / f"papers/figures/{name}.pdf"]


def from_the_country(rule):
    """As an input: the country's pool or allocation, where this place has one."""
    return lambda wildcards: STUDY.read_from_its_country(f"{wildcards.place}/{rule}")


def one_of(names):
    """As a wildcard's constraint."""
    return "|".join(names) or "(?!)"


def figure_files(name, drawn):
    if drawn.is_for_the_manuscript:
        return [PLACE / f"manuscript/figures/{each.name}.pdf" for each in drawn.figures]
    files = [file for each in drawn.figures for file in figure(each.name, each.title, each.section)]
    return [*files, PLACE / "figures.json"] if name == "figures" else files
