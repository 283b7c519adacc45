rule page:
    """The page and the workbook of one place among many."""
    input:
        lambda wildcards: STUDY.read_by(f"{wildcards.place}/page"),
        job=JOBS / "page.json",
    output:
        PLACE / "report.html",
        PLACE / "tables.xlsx",
    log:
        LOGS / "page.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage page -- {input.job:q}"


rule report:
    """The report, its workbook, and the tables of all places together."""
    input:
        STUDY.read_by("report/report"),
        job=RESULTS / ".jobs/report/report.json",
    output:
        report((RESULTS / "report.html").as_posix(), "../report/report.rst", "Report"),
        report((RESULTS / "tables.xlsx").as_posix(), "../report/tables.rst", "Report"),
        RESULTS / "report.json",
        STUDY.joined_tables,
    log:
        RESULTS / "logs/report/report.log",
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage report -- {input.job:q}"
