"""The grade, topic and one-line summary of each kind of warning."""

from collections.abc import Iterable
from typing import Literal

from malariafit.report.language import ENGLISH, translator
from malariafit.results.study import ReportWarning, Topic

Grade = Literal["serious", "check", "minor", "technical"]
_KINDS: dict[Grade, set[str]] = {
    # The numbers may be far off, so a decision should wait.
    "serious": {
        *("not_fitted", "preview", "not_converged", "no_history", "implausible_eir", "implausible_prevalence"),
        *("over_reported", "survey_missed", "out_of_stratum", "implausible_fatality", "series_misfit", "failed_parts"),
        *("lasting step", "too few people", "too many people", "split", "not cases"),
    },
    # The fit has dealt with it, or it only widens an interval.
    "minor": {
        *("partial_period", "outliers", "incomplete", "poor_fit", "prior_conflict", "implausible_reporting"),
        *("autocorrelated", "overdispersed", "dispersion_change", "baseline_wins", "narrow_forecasts", "poor_hindcast"),
        *("few_cases", "total", "settled campaigns", "due before the start"),
    },
    # For the diagnostics.
    "technical": {"several_modes", "no_r0", "failed_plans", "failed_solves", "failed_draws"},
}
_TOPICS: dict[Topic, set[str]] = {
    "parameters": {"several_modes", "prior_conflict"},
    "r0": {"no_r0", "failed_draws"},
    "forecast": {"partial_period", "autocorrelated", "dispersion_change", "baseline_wins", "narrow_forecasts"},
    "control": {"failed_controls"},
}


def topic_of(kind: str) -> Topic:
    """The part of the results that a kind of warning most affects."""
    return next((topic for topic, kinds in _TOPICS.items() if kind in kinds), "fit")


def grade_of(kind: str) -> Grade:
    """The grade of a kind of warning. An unlisted kind, such as a doubt about an input file, is one to check."""
    return next((grade for grade, kinds in _KINDS.items() if kind in kinds), "check")


def graded(cautions: Iterable[ReportWarning], grade: Grade) -> list[ReportWarning]:
    return [each for each in cautions if grade_of(each.kind) == grade]


def in_language(caution: ReportWarning, language: str) -> ReportWarning:
    """Replace an English warning about the input files by a translated summary. The page also has the English."""
    if language == ENGLISH:
        return caution
    _ = translator(language)
    summary = in_short(caution.kind, language) or _("A remark on the input files")
    return ReportWarning(kind=caution.kind, text=f"{summary}.")


def in_short(kind: str, language: str) -> str | None:
    """A one-line summary of a kind of warning, to head a list of the places that have it."""
    _ = translator(language)
    family, is_of_a_covariate, _covariate = kind.partition(" ")
    if is_of_a_covariate and family in ("unclear", "unreadable", "unused") and kind != "unused sheet":
        return _("A column of population, climate, tests or reporting rates could not be used")
    return {
        "not_converged": _("The fit did not converge, so its numbers are unreliable"),
        "implausible_eir": _("The fitted transmission is implausibly high, so campaigns there seem to do nothing"),
        "implausible_prevalence": _("The fit implies an implausibly high prevalence"),
        "over_reported": _("More cases are reported than the model has fevers with parasites"),
        "survey_missed": _("The fit is far from a prevalence survey"),
        "out_of_stratum": _("The fitted prevalence is far from what the reported incidence suggests"),
        "implausible_fatality": _("The deaths are implausibly many or few for the episodes"),
        "failed_parts": _("A part of the analysis could not be computed"),
        "lasting step": _("The counts take a sudden and lasting step, which may be a change in reporting"),
        "too few people": _("The cases are too many for the population"),
        "too many people": _("The population is far larger than its cases and the other places suggest"),
        "split": _("A part seems to have been split off, so the earlier counts are of a larger area"),
        "not cases": _("What was counted does not seem to be confirmed cases of malaria"),
        "ends early": _("The counts lack the newest periods"),
        "missing campaign": _("A round that was due is not in the history, and is taken to have gone ahead"),
        "assumed coverage": _("The coverage of some campaigns was assumed"),
        "unknown places": _("A file names places that are not in the counts"),
        "due before the start": _(
            "Campaigns that are due before the plan starts are taken to go ahead, paid from other funds"
        ),
        "settled campaigns": _(
            "The history has campaigns after the counts end, which happen in every plan at no cost to it"
        ),
        "partial_period": _("The newest count looks partial, so it was left out and forecast"),
        "outliers": _("Some count was taken for an outlier"),
        "incomplete": _("Some periods lack over a fifth of their reports, which the fit allows for"),
        "poor_fit": _("The model explains under half of the variation in the counts"),
        "prior_conflict": _("The counts conflict with one of the model's assumptions"),
        "implausible_reporting": _("Clearly more cases are reported than the model has treated"),
        "few_cases": _("Cases are few, or would be under the plan, so imported infections matter"),
        "overdue nets": _(
            "An ITN campaign is overdue, and is planned for its usual month. If it took place, add it to the history"
        ),
        "earlier pool": _("The priors' file comes from a preview, or may already hold these counts"),
        "no plans": _("The plans file has no row for the place, so only business as usual and stopping are compared"),
        "vaccination ends": _("Vaccination ends in each plan that does not list it"),
        "map": _("Some places could not be matched to the map"),
        "total": _("A place seems to be a total of others, and is not added to them"),
        "named as a total": _("A place is named as a total, but is no sum of others"),
        "ended": _("The counts have ended, so the place is in no total or budget"),
        "partial period": _("The newest count looks partial"),
        "outlier": _("Some count was taken for an outlier"),
        "held back": _("One period's cases seem to have been reported with the next one's"),
        "unlikely zeros": _("Some zeros are unlikely, and may mean that nothing was reported"),
        "dropped zeros": _("Some empty periods may mean no cases"),
        "long gap": _("The counts have a long gap"),
        "testing": _("The cases rose or fell with the number tested"),
        "future count": _("Some count is dated in the future"),
        "corrected total": _("A running total falls, so earlier counts were corrected"),
        "total without parts": _("A total has a count where its parts have none, and was not used"),
        "unequal total": _("A total in the file is not the sum of its parts"),
        "much left out": _("Many rows of a file were left out"),
        "broken cells": _("Some cells hold a spreadsheet's error, and were read as not reported"),
        "unread period": _("Some figures stand under a period that could not be read"),
        "count column chosen": _("Several columns could be the counts, and one was chosen"),
        "column chosen": _("Several columns could mean the same, and one was chosen"),
        "unused sheet": _("A sheet of a workbook is not used"),
        "places without rows": _("The export names places for which it has no rows"),
        "like names": _("Two places have like names, and one may hold the other"),
        "district over its region": _("A name is both a district's and a region's, and was taken as the district's"),
        "part of a place": _("Rows for a part of a place were applied to all of it"),
        "larger area": _("Rows for a larger area were applied to its places"),
        "part of an area": _("A survey of a larger area is compared with only some of its places"),
        "place repeated": _("A place is given more than once, or only in the first of several rows"),
        "rows for every place": _("Rows that name no place were applied to every place"),
        "qualified rows": _("Some rows have a remark or a status that may change their meaning"),
        "many surveys": _("A place has unusually many surveys"),
        "two populations": _("Two files give different populations"),
        "shared population": _("One population was given for all the places alike"),
        "placeholder population": _("The population looks like a placeholder, and is not used"),
    }.get(kind)
