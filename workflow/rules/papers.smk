rule papers:
    input:
        job=PLAN.papers or [],
    output:
        update(PLAN.results + "/papers/papers.json"),
        report(update(PLAN.results + "/papers/claims.csv"), category="Papers"),
        done=PLAN.results + "/.papers.done",
    params:
        python=sys.executable,
        stage="papers",
        folder=PLAN.results + "/papers",
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        COMMAND
