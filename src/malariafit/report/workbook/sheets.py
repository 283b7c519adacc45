"""The workbook's sheets for reading: plain headings with units, in the report's language."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from malariafit.report import grades
from malariafit.report.chapter import Chapter
from malariafit.report.language import translator
from malariafit.report.pages import map_layers
from malariafit.report.pages.country import CountryPage
from malariafit.report.wording import sentence
from malariafit.report.workbook.book import Kind, ReportSheet, SheetTable
from malariafit.report.workbook.request_sheets import RequestSheets, calendar_sheet, commodity_tables
from malariafit.results.study import Contents, IncidenceRow


def readable_sheets(
    contents: Contents, countries: Sequence[CountryPage], alone: Sequence[Chapter], incidence: list[IncidenceRow]
) -> list[ReportSheet]:
    """The sheets of each funding request, and of each planned place outside one. Sets after the first are numbered."""
    in_a_request = {chapter.about.name for page in countries if page.request for chapter in page.chapters}
    sets = [list(RequestSheets(page, page.request, contents.title).all()) for page in countries if page.request]
    sets += [list(_of_a_place(chapter, contents)) for chapter in alone if chapter.about.name not in in_a_request]
    sheets = [
        replace(sheet, name=f"{sheet.name} ({number})") if number > 1 else sheet
        for number, sheet_set in enumerate(filter(None, sets), 1)
        for sheet in sheet_set
    ]
    return sheets + ([_incidence(incidence, contents.language)] if incidence else [])


def _of_a_place(chapter: Chapter, contents: Contents) -> Iterator[ReportSheet]:
    findings, language = chapter.findings, contents.language
    _ = translator(language)
    if not findings or not findings.plans:
        return
    cautions = grades.graded(chapter.cautions_in(language), "serious")
    yield ReportSheet(
        _("Summary"),
        [
            " – ".join(filter(None, [contents.title, chapter.about.label])),
            *(_("Warning: %(text)s", text=each.text) for each in cautions),
            sentence("recommendation.html", "advice", findings, language=language),
            *commodity_tables(chapter.commodities, findings.plans.currency, findings.plans.order_quantile, language),
            sentence("parts.html", "glossary", language=language),
        ],
    )
    yield calendar_sheet(chapter.calendar, findings.plans.currency, language)


def _incidence(rows: list[IncidenceRow], language: str) -> ReportSheet:
    _ = translator(language)
    levels: list[tuple[str, Kind]] = [
        (_("%(level)s, per 1,000", level=level), "tenths") for level in map_layers.level_names(language).values()
    ]
    columns: list[tuple[str, Kind]] = [
        (_("Place"), "text"),
        (_("Year"), "year"),
        (_("Population"), "whole"),
        *levels,
        (_("Confirmed cases"), "whole"),
        (_("Share of the year with counts"), "percent"),
    ]
    return ReportSheet(_("Adjusted incidence"), [SheetTable(columns, [list(dict(row).values()) for row in rows])])
