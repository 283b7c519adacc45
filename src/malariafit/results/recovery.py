"""recovery.json: which parameters data like these could identify, judged on data simulated from the priors."""

from typing import Literal

from malariafit.results.records import AnalysisResult, Number, Record, Tables

Verdict = Literal["identified", "partly identified", "prior-dominated"]


class RecoveryRow(Record):
    parameter: str
    label: str
    verdict: Verdict
    contraction: Number  # the share of the prior's variance that the data removed, in the median data set
    share_identified: Number  # of the data sets
    coverage_90: Number  # the share of the data sets whose 90% interval holds the truth


class RecoveredRow(Record):
    data_set: int
    parameter: str
    truth: Number
    median: Number
    lower_90: Number
    upper_90: Number
    contraction: Number
    settled: bool  # whether its brief sampling settled


class RecoveryTables(Tables):
    recovery: list[RecoveryRow] = []
    recovery_fits: list[RecoveredRow] = []


class Recovery(AnalysisResult):
    FILE = "recovery.json"

    simulated: int  # data sets
    fitted: int  # the other data sets were refused, as real data like them would be
    unsettled: int
    tables: RecoveryTables
