# Every stage is the same command on a job's orders. The rules differ only in what they ask of a cluster.

PYTHON, FOLDER = sys.executable, RESULTS.as_posix()
JOB = "{analysis}/{stage}-{key}"
COMMAND = "{PYTHON:q} -m malariafit stage --cores {threads} -- {FOLDER:q} {params.job}"


def receipts_read(wildcards):
    job = Job(RESULTS, **wildcards)
    return [] if job.stage == "batch" else [each.receipt.as_posix() for each in PLAN.scheduled(job.upstream())]


wildcard_constraints:
    analysis=r"[\w-]+",
    key=r"[0-9a-f]+",


rule fit:
    input:
        receipts_read,
    output:
        f"{FOLDER}/{RECEIPTS}/{JOB}.json",
    log:
        f"{FOLDER}/{LOGS}/{JOB}.log",
    wildcard_constraints:
        stage="fit",
    priority: 3
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        job=JOB,
    shell:
        COMMAND


use rule fit as backtest with:
    wildcard_constraints:
        stage="backtest",
    priority: 2


use rule fit as control with:
    wildcard_constraints:
        stage="control",
    priority: 1
    resources:
        mem_mb=1000,
        runtime=20,


use rule control as assess with:
    wildcard_constraints:
        stage="assess",
    resources:
        mem_mb=1500,
        runtime=10,


use rule assess as futures with:
    wildcard_constraints:
        stage="futures",


use rule assess as plans with:
    wildcard_constraints:
        stage="plans",


use rule assess as figures with:
    wildcard_constraints:
        stage="figures",
    priority: 0


def cores_for(wildcards):
    """On a cluster, few enough for any node. Here, Snakemake cuts them to what it was given."""
    places = len(places_of(Job(RESULTS, **wildcards)))
    return places if workflow.is_main_process and workflow.local_exec else min(places, 2)


# Every stage of some places among many.
use rule fit as places with:
    wildcard_constraints:
        stage="batch",
    threads: cores_for
    resources:
        mem_mb=lambda wildcards, threads: 1500 * threads,
        runtime=120,


use rule figures as country with:
    wildcard_constraints:
        stage="country",
    resources:
        mem_mb=4000,
        runtime=30,


# These happen once in a run. Without wildcards they can be asked for by name, as in `snakemake papers`.
for job in [*PLAN.of("papers").values(), PLAN.jobs[-1]]:

    rule:
        name:
            job.stage
        input:
            [each.receipt.as_posix() for each in PLAN.scheduled(or_stop(job.upstream))],
        output:
            job.receipt.as_posix(),
        log:
            job.log.as_posix(),
        params:
            job=job.name,
        priority: 2
        resources:
            mem_mb=1500,
            runtime=10,
        shell:
            COMMAND
