# Each rule reads a job file, which holds its own settings and a hash of its code, and is named by its content.
# `update` keeps an earlier result in place if a job fails. Snakemake would then take that result for current,
# so each job also leaves a `done` mark, which a failure removes.

FOLDER = PLAN.results + "/{analysis}"
COMMAND = (
    "{params.python:q} -m malariafit stage {params.stage} {input.job:q} {params.folder:q}"
    " && echo {input.job:q} > {output.done:q}"
)
FINDINGS = {"assess": "summary.json", "control": "control.json", "backtest": "backtest.json"}
WRITES = FINDINGS | {"figures": "figures.json", "page": "report.html"}


wildcard_constraints:
    analysis=r"[\w-]+",


def job(stage):
    return lambda wildcards: PLAN.jobs[wildcards.analysis][stage]


def results_of(analysis, stages):
    planned = [stage for stage in stages if stage in PLAN.jobs[analysis]]
    return [f"{PLAN.results}/{analysis}/{file}" for stage in planned for file in (WRITES[stage], f".{stage}.done")]


def one_of(names):
    return "|".join(names) or "(?!)"
