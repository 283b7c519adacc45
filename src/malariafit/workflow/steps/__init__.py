"""What the rules run. Each module's `run(job, results)` loads, calls and saves."""

from malariafit.pipeline.stages import POOLS, STAGES

PACKAGE = "malariafit.workflow.steps"


def modules_of(rule: str) -> list[str]:
    """The module that runs a rule's jobs, and then any that it imports by name."""
    if rule in STAGES:
        return [f"{PACKAGE}.stage", STAGES[rule].module]
    if rule in POOLS:
        return [f"{PACKAGE}.pool"]
    if rule.endswith(("figure", "figures")):
        return [f"{PACKAGE}.figures"]
    return [f"{PACKAGE}.{'allocation' if rule == 'totals' else rule}"]
