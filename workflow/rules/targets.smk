from functools import partial

LOCK = (RESULTS / RECEIPTS / ".lock").as_posix()
SHOWN = {"report.html": "Report", "tables.xlsx": "Report", "papers/claims.csv": "Papers"}


def shown_by_snakemakes_report():
    return [report(str(RESULTS / file), category=SHOWN[file]) for file in SHOWN if (RESULTS / file).is_file()]


# Snakemake keeps two runs apart only if they share an output, and runs with different settings share no receipt.
rule lock:
    localrule: True
    output:
        touch(LOCK),


def receipts_for(target, jobs, wildcards):
    """Forcing a file forces the jobs behind it."""
    paths, settings = [job.receipt.as_posix() for job in jobs], workflow.dag_settings
    if target in settings.forcerun or (settings.forcetargets and target in settings.targets):
        workflow.dag.forcefiles.update(paths)
    return paths


# A result file can be asked for by name, as in `snakemake results/congo/summary.json`.
for target in set(sys.argv[1:]):
    if jobs := jobs_behind(PLAN, target):

        rule:
            name:
                target
            input:
                LOCK,
                partial(receipts_for, target, jobs),
