"""How much each kind of warning matters to someone who decides on a plan."""

from collections.abc import Iterable
from typing import Literal

from malariafit.report.language import ENGLISH, translator
from malariafit.results.study import Caution, Topic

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
    """The numbers that such a warning bears on most."""
    return next((topic for topic, kinds in _TOPICS.items() if kind in kinds), "fit")


def grade_of(kind: str) -> Grade:
    """Any other kind, such as a doubt about how a file was read, is for the analyst to check."""
    return next((grade for grade, kinds in _KINDS.items() if kind in kinds), "check")


def graded(cautions: Iterable[Caution], grade: Grade) -> list[Caution]:
    return [each for each in cautions if grade_of(each.kind) == grade]


def with_gist(caution: Caution, language: str) -> Caution:
    """For a warning whose text is in English alone."""
    if language == ENGLISH:
        return caution
    _ = translator(language)
    gist = in_short(caution.kind, language) or _("A remark on the input files")
    return Caution(kind=caution.kind, text=_("%(gist)s. In English: %(text)s", gist=gist, text=caution.text))


def in_short(kind: str, language: str) -> str | None:
    """What a kind of warning says, for a list of the places that have it."""
    _ = translator(language)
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
    }.get(kind)
