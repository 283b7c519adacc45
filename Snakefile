"""Malaria surveillance counts to calibrated transmission models and decisions.

    ingest -> least_squares -> mcmc -> r0, prcc, forecast, optimal_control -> figures -> report
           -> backtest, hindcast       projections -> costs -> allocation
           -> recovery                 scenarios, sobol, model_comparison
           -> statement                manuscript
           -> pilot -> pool, before least_squares, where a country's places are pooled
    papers

The config, the models and the data are checked as this file loads, before any job starts. See docs/workflow.md.
"""

import os

from malariafit.documents import read_document
from malariafit.workflow.snakefile import LoadedStudy, or_stop

if os.path.exists("config.yaml"):
    or_stop(read_document, Path("config.yaml"))

    configfile: "config.yaml"


STUDY = or_stop(LoadedStudy, config, workflow.configfiles)


report: "workflow/report/workflow.rst"


rule all:
    input:
        STUDY.outputs,


include: "workflow/rules/common.smk"
include: "workflow/rules/step.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/pooling.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/forecasts.smk"
include: "workflow/rules/posterior.smk"
include: "workflow/rules/statement.smk"
include: "workflow/rules/control.smk"
include: "workflow/rules/planning.smk"
include: "workflow/rules/hindcast.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/manuscript.smk"
include: "workflow/rules/comparison.smk"
include: "workflow/rules/papers.smk"
include: "workflow/rules/report.smk"


onstart:
    STUDY.start()


onsuccess:
    STUDY.conclude()


onerror:
    STUDY.finish()
