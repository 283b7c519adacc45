"""model_comparison.json: rival analyses of the same observations, by PSIS-LOO."""

from malariafit.results.records import Number, Record, Result, Tables

FIGURE = "model_comparison"


class ComparisonRow(Record):
    comparison: str
    analysis: str
    elpd: Number  # the expected log predictive density; higher is better
    elpd_diff: Number  # the best analysis's elpd, less this one's
    se_diff: Number
    weight: Number  # by stacking
    se: Number  # of elpd
    effective_parameters: Number
    high_pareto_k: int  # the number of observations whose Pareto k is high
    observations: int
    aic: Number
    converged: bool
    label: str


class ComparisonTables(Tables):
    model_comparison: list[ComparisonRow] = []  # best first, within each comparison


class ModelComparison(Result):
    FILE = "model_comparison.json"

    left_out: dict[str, list[str]] = {}  # by comparison, the analyses that could not be fitted
    tables: ComparisonTables

    def rows(self, comparison: str) -> list[ComparisonRow]:
        return [row for row in self.tables.model_comparison if row.comparison == comparison]
