# The page and the workbook of one place among many.
use rule step as page with:
    input:
        read_by("page"),
        job=JOBS / "page.json",
    output:
        PLACE / "report.html",
        PLACE / "tables.xlsx",
    log:
        LOGS / "page.log",
    group:
        "page"


# The report, its workbook, and the tables of all places together.
use rule step as report with:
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
