# The page and the workbook of one place among many.
use rule step as page with:
    input:
        read_by("page"),
        job=JOBS / "page.json",
    output:
        update(PLACE / "report.html"),
        update(PLACE / "tables.xlsx"),
    log:
        LOGS / "page.log",


# The report, its workbook, and the tables of all places together.
use rule step as report with:
    input:
        STUDY.read_by("report/report"),
        job=RESULTS / ".jobs/report/report.json",
    output:
        update(report((RESULTS / "report.html").as_posix(), "../report/report.rst", "Report")),
        update(report((RESULTS / "tables.xlsx").as_posix(), "../report/tables.rst", "Report")),
        update(RESULTS / "report.json"),
        update(STUDY.joined_tables),
    log:
        RESULTS / "logs/report/report.log",
