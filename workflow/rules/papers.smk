# Recompute five published studies from their own equations, and judge each claim.
use rule step as papers with:
    input:
        job=RESULTS / ".jobs/papers/papers.json",
    output:
        update(RESULTS / "papers/papers.json"),
        update(report((RESULTS / "papers/claims.csv").as_posix(), "../report/claims.rst", "Papers", "Claims")),
        update([RESULTS / f"papers/tables/{name}.csv" for name in audit.TABLES]),
        update([file for name in audit.FIGURES for file in paper_figure(name)]),
    log:
        RESULTS / "logs/papers/papers.log",
    priority: 3
