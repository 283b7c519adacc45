rule papers:
    """Recompute five published studies from their own equations, and judge each claim."""
    input:
        job=RESULTS / ".jobs/papers/papers.json",
    output:
        RESULTS / "papers/papers.json",
        report((RESULTS / "papers/claims.csv").as_posix(), "../report/claims.rst", "Papers", "Claims"),
        [RESULTS / f"papers/tables/{name}.csv" for name in audit.TABLES],
        [file for name in audit.FIGURES for file in paper_figure(name)],
    log:
        RESULTS / "logs/papers/papers.log",
    priority: 3
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage papers -- {input.job:q}"
