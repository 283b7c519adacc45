"""All that the steps of one place are told. Each step's own type of setup picks its fields from these."""

from datetime import date
from typing import Self

from malariafit.analysis.control.settings import ControlSettings
from malariafit.analysis.scenarios import ScenarioSettings
from malariafit.fitting.setup import SamplingSetup
from malariafit.planning.interventions.programme import Programme
from malariafit.planning.projections.hindcast import Origin
from malariafit.planning.settings import CostAssumptions, Request
from malariafit.results.diagnostics import QualityRow
from malariafit.workflow.steps import StepKeys


class PlaceSetup(SamplingSetup, StepKeys):
    programme: Programme | None = None
    control: ControlSettings = ControlSettings()
    wants_controls: bool = True
    ranges: dict[str, tuple[float, float]] = {}
    published_ranges: dict[str, tuple[float, float]] = {}
    later_counts: dict[date, float] = {}
    backtests: int = 0
    brief_backtests: bool = False
    request: Request | None = None
    assumptions: CostAssumptions | None = None
    unfinished: list[QualityRow] = []
    is_pooled: bool = False
    hindcast: Origin | None = None
    scenarios: ScenarioSettings | None = None
    recoveries: int = 0
    sources: dict[str, str] = {}
    is_one_of_many: bool = False

    @property
    def has_controls(self) -> bool:
        return bool(self.wants_controls and self.model.objective and any(self.control.limits(self.model).values()))

    def fit_alone(self) -> Self:
        """This setup without any optional step."""
        without = dict.fromkeys(["request", "assumptions", "hindcast", "scenarios"]) | dict(StepKeys())
        return self.replaced(backtests=0, recoveries=0, wants_controls=False, **without)
