# Every stage is the same command on a job's orders. The rules differ only in what they ask of a cluster.

PYTHON, FOLDER = sys.executable, str(RESULTS)
JOB = "{analysis}/{stage}-{key}"


def receipts_read(wildcards):
    return [str(job.receipt) for job in Job(RESULTS, **wildcards).upstream()]


wildcard_constraints:
    analysis=r"[\w-]+",
    key=r"[0-9a-f]+",


rule fit:
    input:
        receipts_read,
    output:
        f"{RESULTS / RECEIPTS}/{JOB}.json",
    log:
        f"{RESULTS / LOGS}/{JOB}.log",
    wildcard_constraints:
        stage="fit",
    priority: 3
    resources:
        mem_mb=1500,
        runtime=30,
    shell:
        "{PYTHON:q} -m malariafit stage -- {FOLDER:q} {wildcards.analysis}/{wildcards.stage}-{wildcards.key}"


use rule fit as backtest with:
    wildcard_constraints:
        stage="backtest",
    priority: 2


use rule fit as papers with:
    wildcard_constraints:
        stage="papers",
    priority: 2
    resources:
        mem_mb=1000,
        runtime=10,


use rule fit as control with:
    wildcard_constraints:
        stage="control",
    priority: 1
    resources:
        mem_mb=1000,
        runtime=20,


use rule papers as assess with:
    wildcard_constraints:
        stage="assess",
    priority: 1
    resources:
        mem_mb=1500,
        runtime=10,


use rule papers as figures with:
    wildcard_constraints:
        stage="figures",
    priority: 0


use rule figures as page with:
    wildcard_constraints:
        stage="page",


use rule assess as report with:
    wildcard_constraints:
        stage="report",
