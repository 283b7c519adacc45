"""tables/incidence.csv: WHO's adjusted incidence, by place and calendar year."""

from malariafit.results.records import Record


class IncidenceRow(Record):
    """Incidence per 1,000 people. A level is empty if its input is missing, and the later levels then skip it."""

    location: str
    year: int
    population: float | None
    n0: float | None  # confirmed cases
    n1: float | None  # with the presumed cases that would have tested positive
    n2: float | None  # over the reporting rate
    n3: float | None  # with those who sought private care, or none
    cases: float
    share_of_year: float  # the share that has counts. A year that the counts do not span has no incidence
