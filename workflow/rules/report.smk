rule figures:
    input:
        job=job("figures"),
        results=lambda wildcards: findings(wildcards.analysis),
    output:
        update(FOLDER + "/figures.json"),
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
        results=lambda wildcards: findings(wildcards.analysis),
    output:
        update(FOLDER + "/report.html"),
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
        results=[file for analysis in PLAN.jobs for file in findings(analysis)],
        figures=[f"{PLAN.results}/{name}/figures.json" for name, jobs in PLAN.jobs.items() if "figures" in jobs],
        pages=[f"{PLAN.results}/{name}/report.html" for name in PLAN.places],
        papers=[PLAN.results + "/papers/papers.json"] if PLAN.papers else [],
    output:
        report(update(PLAN.results + "/report.html"), category="Report"),
        report(update(PLAN.results + "/tables.xlsx"), category="Report"),
    params:
        python=sys.executable,
        stage="report",
        folder=PLAN.results,
    resources:
        mem_mb=1500,
        runtime=10,
    shell:
        COMMAND
