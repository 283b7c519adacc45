# Each rule reads a job file, which holds its own settings and a hash of its code, and is named by its content.
# `update` keeps an earlier result in place until the new one is whole.

FOLDER = PLAN.results + "/{analysis}"
COMMAND = "{params.python:q} -m malariafit stage {params.stage} {input.job:q} {params.folder:q}"
WRITES = {"assess": "summary.json", "control": "control.json", "backtest": "backtest.json"}


wildcard_constraints:
    analysis=r"[\w-]+",


def job(stage):
    return lambda wildcards: PLAN.jobs[wildcards.analysis][stage]


def findings(analysis):
    return [f"{PLAN.results}/{analysis}/{file}" for stage, file in WRITES.items() if stage in PLAN.jobs[analysis]]


def one_of(names):
    return "|".join(names) or "(?!)"
