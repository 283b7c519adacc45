rule model_comparison:
    """Rival analyses of the same observations, by PSIS-LOO."""
    input:
        STUDY.read_by("report/model_comparison"),
        job=RESULTS / ".jobs/report/model_comparison.json",
    output:
        RESULTS / "model_comparison.json",
        RESULTS / "tables/model_comparison.csv",
        figure("model_comparison", "PSIS-LOO", "Rival models", RESULTS, "Report"),
    log:
        RESULTS / "logs/report/model_comparison.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage model_comparison -- {input.job:q}"
