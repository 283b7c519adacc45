"""Campaigns as tables over time, for a model's inputs."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.campaigns.campaign import ROUTINE_NETS, Campaign, of_kind
from malariafit.campaigns.entomology import incubation_survival
from malariafit.campaigns.rounds import Drivers, Rounds
from malariafit.interventions import INTERVENTIONS
from malariafit.interventions.itns import ITNs
from malariafit.models.model import batch_size
from malariafit.programme.programme import Programme


class Effects:
    """Of these campaigns, on these days."""

    def __init__(self, programme: Programme, campaigns: Iterable[Campaign], days: Array) -> None:
        self._vector, self._days = programme.vector, days
        begun = [campaign for campaign in campaigns if campaign.day.toordinal() < days[-1]]
        halts = [(each.day.toordinal(), (each.until or date.max).toordinal()) for each in of_kind(begun, ROUTINE_NETS)]
        halt = min(halts, default=(np.inf, np.inf)) if programme.has_routine_nets else None
        self._rounds = {
            name: Rounds(own, programme.products.of(name), programme.vector, days, programme.net_loss, halt)
            for name in INTERVENTIONS
            if (own := of_kind(begun, name)) or (name == ITNs.name and programme.has_routine_nets)
        }

    def tables(self, parameters: Values) -> Values:
        """(batch, day), by driver, relative to the start. Those that nothing changes are left out."""
        drivers = Drivers()
        for name, rounds in self._rounds.items():
            INTERVENTIONS[name].apply(rounds, parameters, drivers)
        tables, shape = drivers.tables, (batch_size(parameters), len(self._days))
        if "mosquito_biting" in tables:
            tables["mosquito_biting"] = tables["mosquito_biting"] / drivers.first_biting
        if (death := tables.get("mosquito_death")) is not None:
            tables["incubation_survival"] = incubation_survival(self._vector, 1 + death - drivers.first_death)
            tables["mosquito_death"] = death / drivers.first_death
        return {name: np.broadcast_to(table, shape) for name, table in tables.items()}
