from malariafit.results import manuscript as manuscript_files

# Each single analysis has a manuscript. Its figures are vector graphics, with lettered panels.
MANUSCRIPT = PLACE / "manuscript"
INCLUDED = [PLACE / path for path in manuscript_files.FILES if not path.endswith(manuscript_files.MAIN)]


rule manuscript:
    """main.tex, and what it includes: the text, with its methods written from what was run; the tables; the references."""
    input:
        lambda wildcards: STUDY.read_by(f"{wildcards.place}/manuscript"),
        job=JOBS / "manuscript.json",
    output:
        MANUSCRIPT / "main.tex",
        INCLUDED,
    wildcard_constraints:
        place=one_of(sorted(set(STUDY.folders_with("manuscript")) - set(STUDY.taken_over))),
    log:
        LOGS / "manuscript.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage manuscript -- {input.job:q}"


# Once main.tex is edited it is no rule's output, so that not even --delete-all-output touches it.
use rule manuscript as manuscript_without_main with:
    output:
        INCLUDED,
    wildcard_constraints:
        place=one_of(STUDY.taken_over),


rule manuscript_figures:
    """Those that every manuscript has."""
    input:
        FITTED,
        rules.statement.output,
        job=JOBS / "manuscript_figures.json",
    output:
        MANUSCRIPT / "figures/flow_diagram.pdf",
        MANUSCRIPT / "figures/fit.pdf",
        MANUSCRIPT / "figures/learning.pdf",
        MANUSCRIPT / "figures/r0.pdf",
        MANUSCRIPT / "figures/prcc.pdf",
    log:
        LOGS / "manuscript_figures.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage manuscript_figures -- {input.job:q}"


rule manuscript_control_figures:
    """For a model with controls."""
    input:
        FITTED,
        rules.optimal_control.output,
        job=JOBS / "manuscript_control_figures.json",
    output:
        MANUSCRIPT / "figures/control_schedules.pdf",
        MANUSCRIPT / "figures/control_cases.pdf",
    log:
        LOGS / "manuscript_control_figures.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage manuscript_control_figures -- {input.job:q}"


rule manuscript_series_figure:
    """For an analysis with further series."""
    input:
        FITTED,
        job=JOBS / "manuscript_series_figure.json",
    output:
        MANUSCRIPT / "figures/series.pdf",
    log:
        LOGS / "manuscript_series_figure.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage manuscript_series_figure -- {input.job:q}"


rule manuscript_scenario_figure:
    """For an analysis with scenarios."""
    input:
        FITTED,
        rules.scenarios.output,
        job=JOBS / "manuscript_scenario_figure.json",
    output:
        MANUSCRIPT / "figures/scenarios.pdf",
    log:
        LOGS / "manuscript_scenario_figure.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage manuscript_scenario_figure -- {input.job:q}"


rule manuscript_sobol_figure:
    """For an analysis with Sobol indices."""
    input:
        FITTED,
        rules.sobol.output,
        job=JOBS / "manuscript_sobol_figure.json",
    output:
        MANUSCRIPT / "figures/sobol.pdf",
    log:
        LOGS / "manuscript_sobol_figure.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage manuscript_sobol_figure -- {input.job:q}"


rule manuscript_plan_figure:
    """For an analysis with plans."""
    input:
        FITTED,
        rules.projections.output,
        rules.costs.output,
        job=JOBS / "manuscript_plan_figure.json",
    output:
        MANUSCRIPT / "figures/plan_frontier.pdf",
    log:
        LOGS / "manuscript_plan_figure.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage manuscript_plan_figure -- {input.job:q}"
