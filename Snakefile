"""counts -> least squares -> posterior -> R0, sensitivity, forecast, control -> report

Ingest happens as this file loads: the config, the models and the data are checked before any job starts.
"""

import os
import sys

from malariafit.documents import read_document
from malariafit.stages.workflow import or_stop, plan_for

if os.path.exists("config.yaml"):
    or_stop(read_document, Path("config.yaml"))

    configfile: "config.yaml"


PLAN = or_stop(plan_for, config, sorted(workflow.configfiles, key=lambda file: str(file) != "config.yaml"))


rule all:
    default_target: True
    input:
        f"{PLAN.results}/report.html",
        f"{PLAN.results}/.report.done",


include: "workflow/rules/common.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/assess.smk"
include: "workflow/rules/control.smk"
include: "workflow/rules/papers.smk"
include: "workflow/rules/report.smk"
