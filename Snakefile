"""counts -> least squares -> posterior -> R0, sensitivity, forecast, control -> report

Ingest happens as this file loads: the config, the models and the data are checked before any job starts.
docs/architecture.md explains what reruns.
"""

import os
import sys

from malariafit.documents import read_document
from malariafit.workflow import locking, receipts
from malariafit.workflow.batches import places_of
from malariafit.workflow.jobs import LOGS, RECEIPTS, Job
from malariafit.workflow.snakefile import cancel_timers, jobs_behind, or_stop, plan_for, results_folder

if os.path.exists("config.yaml"):
    or_stop(read_document, Path("config.yaml"))

    configfile: "config.yaml"


RESULTS = results_folder(config)
if workflow.is_main_process:
    PLAN = or_stop(plan_for, config, sorted(workflow.configfiles, key=lambda file: str(file) != "config.yaml"))
    CLAIM = locking.claimed(RESULTS)
    or_stop(receipts.audit, PLAN)
else:  # on a cluster's node: the job has its orders, and the user's files may have changed since
    PLAN = or_stop(receipts.running_plan, RESULTS)


onstart:
    if workflow.is_main_process:
        or_stop(receipts.sweep, PLAN)


onsuccess:
    cancel_timers()


include: "workflow/rules/targets.smk"
include: "workflow/rules/stages.smk"


rule all:
    default_target: True
    input:
        LOCK,
        PLAN.jobs[-1].receipt.as_posix(),
        shown_by_snakemakes_report(),
