"""An analysis's scenarios, apart from its fit: what only they use is not sampled, so changing it repeats no fit."""

from malariafit.analysis.scenarios import BASELINE, ScenarioSettings
from malariafit.documents import Document
from malariafit.fitting.settings import FitSettings
from malariafit.fitting.unknowns import fit_quantities
from malariafit.model.expressions import names_in
from malariafit.model.model import Model
from malariafit.workflow.ingest.config import Analysis


def scenarios_apart(
    analysis: Analysis, fit: FitSettings, model: Model, context: Document
) -> tuple[FitSettings, ScenarioSettings | None]:
    if not analysis.scenarios:
        if analysis.scenarios_until:
            raise context.error(["scenarios_until"], "there are no `scenarios`. Add some, or remove this key.")
        return fit, None
    if BASELINE in analysis.scenarios:
        raise context.error(["scenarios", BASELINE], "that is the name of the scenario without changes. Rename it.")
    used = {name for changes in analysis.scenarios.values() for change in changes for name in names_in(change.amount)}
    in_the_fit = {name for each in fit.changes for name in names_in(each.amount)}
    in_the_fit |= {each for name, text in fit.set.items() if names_in(text) for each in (name, *names_in(text))}
    in_the_fit |= {name for name in used if name.startswith(tuple(f"{series}_" for series in analysis.series))}
    scenario_only = used - in_the_fit - model.names.keys() - fit_quantities(model, None).keys()
    sets_controls = any(each.parameter in model.controls for changes in analysis.scenarios.values() for each in changes)
    scenarios = ScenarioSettings(
        changes=analysis.scenarios,
        effects=analysis.control.effects if sets_controls else {},
        until=analysis.scenarios_until,
        priors={name: text for name, text in fit.priors.items() if name in scenario_only},
        set={name: text for name, text in fit.set.items() if name in scenario_only},
    )
    priors = {name: text for name, text in fit.priors.items() if name not in scenario_only}
    fixed = {name: text for name, text in fit.set.items() if name not in scenario_only}
    return fit.replaced(priors=priors, set=fixed), scenarios
