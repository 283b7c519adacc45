"""Campaigns as tables over time, for a model's inputs."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.special import expit, logit

from malariafit.arrays import Array, Values
from malariafit.campaigns import entomology
from malariafit.campaigns.entomology import Barrier
from malariafit.campaigns.products import Intervention, Vaccine
from malariafit.campaigns.programme import Campaign, Programme, of_kind
from malariafit.models.model import batch_size
from malariafit.models.schema import DAYS_IN

YEAR = DAYS_IN["year"]
NEGLIGIBLE = 1e-4  # a share of people
VACCINATED_AT, CHILDHOOD = 0.75, 5.0  # years of age
VACCINE_AGES = np.arange(1 / 24, CHILDHOOD - VACCINATED_AT, 1 / 12)  # years since the course, of each month's infants


def potency_name(intervention: str, product: str) -> str:
    """Where a batch holds how much better or worse a product is than stated, in log odds."""
    return f"{intervention}: {product}"


class Effects:
    """Of these campaigns, on these days. Tables are (batch, day), and linear between the days."""

    def __init__(self, programme: Programme, campaigns: Iterable[Campaign], days: Array) -> None:
        self._programme, self._days, self._spacing = programme, days, np.gradient(days)
        self._campaigns = [campaign for campaign in campaigns if campaign.day.toordinal() < days[-1]]
        self._nets, self._sprays = list(self._cohorts("nets")), list(self._cohorts("spraying"))
        self._cycles, self._courses = of_kind(self._campaigns, "smc"), of_kind(self._campaigns, "vaccine")
        self._treatments = of_kind(self._campaigns, "treatment")

    def tables(self, parameters: Values) -> Values:
        """By what they are `from`. Those that no campaign changes are left out."""
        tables: Values = {}
        if self._nets or self._sprays:
            tables |= self._mosquitoes(parameters)
        if self._treatments:
            tables["treatment_change"] = self._treated(parameters) - parameters["treated"][:, None]
        if self._cycles:
            tables |= self._seasonal_drugs(parameters)
        if self._courses:
            tables["children_vaccinated"] = self._vaccinated(parameters)
        return {
            name: np.broadcast_to(table, (batch_size(parameters), len(self._days))) for name, table in tables.items()
        }

    def _treated(self, parameters: Values) -> Array:
        share = parameters["treated"][:, None] + np.zeros(len(self._days))
        for campaign in self._treatments:
            share += self._begun(campaign) * (_treated_after(campaign, share) - share)
        return share

    def _begun(self, campaign: Campaign) -> Array:
        """A step on its day, spread over the days beside it so that its integral is right on any grid."""
        return np.clip((self._days - campaign.day.toordinal()) / self._spacing + 0.5, 0, 1)

    def _age(self, campaign: Campaign) -> Array:
        return np.maximum(self._days - campaign.day.toordinal(), 0)

    def _cohorts(self, intervention: Intervention) -> Iterator[tuple[Campaign, slice, Array]]:
        """Each campaign, the days on which it matters, and the share of people whom it was the last to reach."""
        not_reached_since = np.ones(len(self._days))
        for campaign in reversed(of_kind(self._campaigns, intervention)):
            reached = campaign.coverage * self._begun(campaign)
            share, not_reached_since = reached * not_reached_since, not_reached_since * (1 - reached)
            if (live := np.flatnonzero(share > NEGLIGIBLE)).size:
                days = slice(live[0], live[-1] + 1)
                yield campaign, days, share[days]

    def _mosquitoes(self, parameters: Values) -> Values:
        """Hut trials overstate what programmes get, so the effect of nets, and what spraying adds, each get a power."""
        vector, nets = self._programme.vector, self._net_barrier(parameters)
        biting, death = with_nets = entomology.rates(vector, nets, Barrier())
        if self._nets:
            biting, death = (_powered(rate, parameters["field_nets"]) for rate in with_nets)
        if self._sprays:
            with_both = entomology.rates(vector, nets, self._spray_barrier(parameters))
            biting = biting * _powered(with_both[0] / with_nets[0], parameters["field_spraying"])
            death = death * _powered(with_both[1] / with_nets[1], parameters["field_spraying"])
        survival = entomology.incubation_survival(vector, death)
        return {"mosquito_biting": biting, "mosquito_death": death, "incubation_survival": survival}

    def _net_barrier(self, parameters: Values) -> Barrier:
        def cohort(campaign: Campaign, days: slice) -> tuple[Array, Barrier]:
            years, net = self._age(campaign)[days] / YEAR, self._programme.products.nets[campaign.product]
            kept = np.exp2(-years / _column(parameters["net_life"]))
            return kept, entomology.under_net(
                net, _column(parameters["resistance"]), years, _potency(parameters, campaign)
            )

        return self._averaged(self._nets, cohort)

    def _spray_barrier(self, parameters: Values) -> Barrier:
        def cohort(campaign: Campaign, days: slice) -> tuple[Array, Barrier]:
            spray = self._programme.products.spraying[campaign.product]
            return np.ones((1, 1)), entomology.in_sprayed_house(
                spray, self._age(campaign)[days], _potency(parameters, campaign)
            )

        return self._averaged(self._sprays, cohort)

    def _averaged(
        self, cohorts: list[tuple[Campaign, slice, Array]], meets: Callable[[Campaign, slice], tuple[Array, Barrier]]
    ) -> Barrier:
        """Over people. `meets` gives the share of a cohort who still have the product, and what it does."""
        parts = []
        for campaign, days, share in cohorts:
            kept, barrier = meets(campaign, days)
            parts.append((days, share * kept * barrier.repelled, share * kept * (1 - barrier.passed)))
        if not parts:
            return Barrier()
        repelled, stopped = np.zeros((2, max(len(part[1]) for part in parts), len(self._days)))
        for days, repels, stops in parts:
            repelled[:, days] += repels
            stopped[:, days] += stops
        return Barrier(repelled, 1 - stopped)

    def _seasonal_drugs(self, parameters: Values) -> Values:
        """Each cycle reaches children at random, clears those that it cures, and shields them for some weeks."""
        shape = batch_size(parameters), len(self._days)
        exposed, clearance = np.ones(shape), np.zeros(shape)
        for campaign in self._cycles:
            drug = self._programme.products.smc[campaign.product]
            cured = (
                campaign.coverage
                * parameters["field_smc"][:, None]
                * _shifted(drug.cure, _potency(parameters, campaign))
            )
            lasting = self._begun(campaign) * np.exp(-((self._age(campaign) / drug.days) ** drug.shape))
            live = lasting > NEGLIGIBLE
            exposed[:, live] *= 1 - cured * lasting[live]
            pulse = self._pulse(campaign)
            clearance[:, pulse > 0] -= np.log1p(-np.minimum(cured, 0.99)) * pulse[pulse > 0]
        return {"children_shielded": 1 - exposed, "children_cleared": clearance}

    def _pulse(self, campaign: Campaign) -> Array:
        """A rate a year whose integral is 1, on the days beside the campaign's; none for one before these days."""
        day = campaign.day.toordinal()
        hat = np.maximum(1 - np.abs(self._days - day) / self._spacing, 0) * (day >= self._days[0])
        return hat / (np.trapezoid(hat, self._days) / YEAR or 1)

    def _vaccinated(self, parameters: Values) -> Array:
        """The share of the under-fives' infections that is prevented, as vaccinated infants grow into that group."""
        prevented = np.zeros((batch_size(parameters), len(self._days)))
        course_days = self._days - YEAR * VACCINE_AGES[:, None]
        ends = [*(later.day.toordinal() for later in self._courses[1:]), np.inf]
        for campaign, end in zip(self._courses, ends, strict=True):
            if campaign.coverage:
                vaccine = self._programme.products.vaccine[campaign.product]
                efficacy = _shifted(vaccine_efficacy(vaccine, VACCINE_AGES), _potency(parameters, campaign))
                given = (campaign.day.toordinal() <= course_days) & (course_days < end)
                prevented += campaign.coverage * efficacy @ given / (12 * CHILDHOOD)
        return prevented * parameters["field_vaccine"][:, None]


def mean_treated(campaigns: Iterable[Campaign], at_first: Array, edges: Array) -> Array:
    """(batch, period): the share of episodes treated, between day numbers."""
    share, before = at_first[:, None] + np.zeros(len(edges) - 1), at_first[:, None]
    for campaign in of_kind(campaigns, "treatment"):
        after = np.clip((edges[1:] - campaign.day.toordinal()) / np.diff(edges), 0, 1)
        level = _treated_after(campaign, before)
        share, before = share + after * (level - before), level
    return share


def _treated_after(campaign: Campaign, before: Array) -> Array:
    return np.maximum(campaign.coverage, before if campaign.at_least else 0)


def vaccine_efficacy(vaccine: Vaccine, years: Array) -> Array:
    """Beyond the last point it goes on falling at the same rate."""
    logs = np.log(vaccine.efficacy)
    last_slope = min((logs[-1] - logs[-2]) / (vaccine.years[-1] - vaccine.years[-2]), 0)
    return np.exp(np.interp(years, vaccine.years, logs) + last_slope * np.maximum(years - vaccine.years[-1], 0))


def _column(values: Array) -> Array:
    """As (batch, 1); or as (1, 1) if all are the same, so that what follows is computed once."""
    return values[:1, None] if (values == values[0]).all() else values[:, None]


def _potency(parameters: Values, campaign: Campaign) -> Array:
    return _column(parameters.get(potency_name(campaign.intervention, campaign.product), np.zeros(1)))


def _shifted(share: Array | float, log_odds: Array) -> Array:
    with np.errstate(divide="ignore"):
        return expit(logit(share) + log_odds)


def _powered(table: Array, powers: Array) -> Array:
    return np.exp(np.log(table) * _column(powers))
