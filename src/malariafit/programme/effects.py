"""Campaigns as tables over time, for a model's inputs."""

from collections.abc import Iterable

import numpy as np

from malariafit.arrays import Array, Values
from malariafit.campaigns.campaign import Campaign, of_kind
from malariafit.campaigns.entomology import incubation_survival
from malariafit.campaigns.rounds import Drivers, Rounds
from malariafit.interventions import INTERVENTIONS
from malariafit.models.model import batch_size
from malariafit.programme.programme import Programme


class Effects:
    """Of these campaigns, on these days."""

    def __init__(self, programme: Programme, campaigns: Iterable[Campaign], days: Array) -> None:
        self._vector, self._days = programme.vector, days
        begun = [campaign for campaign in campaigns if campaign.day.toordinal() < days[-1]]
        self._rounds = {
            name: Rounds(own, programme.products.of(name), programme.vector, days, programme.net_loss)
            for name in INTERVENTIONS
            if (own := of_kind(begun, name))
        }

    def tables(self, parameters: Values) -> Values:
        """(batch, day), by driver. Those that no campaign changes are left out."""
        drivers = Drivers()
        for name, rounds in self._rounds.items():
            INTERVENTIONS[name].apply(rounds, parameters, drivers)
        tables, shape = drivers.tables, (batch_size(parameters), len(self._days))
        if "mosquito_death" in tables:
            tables["incubation_survival"] = incubation_survival(self._vector, tables["mosquito_death"])
        return {name: np.broadcast_to(table, shape) for name, table in tables.items()}
