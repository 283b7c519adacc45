rule figures:
    input:
        job=job("figures"),
        results=lambda wildcards: results_of(wildcards.analysis, FINDINGS),
    output:
        update(FOLDER + "/figures.json"),
        done=FOLDER + "/.figures.done",
    params:
        python=sys.executable,
        stage="figures",
        folder=FOLDER,
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        COMMAND


rule page:
    input:
        job=job("page"),
        results=lambda wildcards: results_of(wildcards.analysis, FINDINGS),
    output:
        update(FOLDER + "/report.html"),
        done=FOLDER + "/.page.done",
    params:
        python=sys.executable,
        stage="page",
        folder=FOLDER,
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        COMMAND


rule report:
    input:
        job=PLAN.report,
        results=[file for analysis in PLAN.jobs for file in results_of(analysis, WRITES)],
        papers=[PLAN.results + file for file in ("/papers/papers.json", "/.papers.done") if PLAN.papers],
    output:
        report(update(PLAN.results + "/report.html"), category="Report"),
        report(update(PLAN.results + "/tables.xlsx"), category="Report"),
        done=PLAN.results + "/.report.done",
    params:
        python=sys.executable,
        stage="report",
        folder=PLAN.results,
    resources:
        mem_mb=1500,
        runtime=10,
    shell:
        COMMAND
