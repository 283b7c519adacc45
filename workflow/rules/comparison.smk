# Rival analyses of the same observations, by PSIS-LOO.
use rule step as model_comparison with:
    input:
        STUDY.read_by("report/model_comparison"),
        job=RESULTS / ".jobs/report/model_comparison.json",
    output:
        update(RESULTS / "model_comparison.json"),
        update(RESULTS / "tables/model_comparison.csv"),
        update(figure("model_comparison", "PSIS-LOO", "Rival models", RESULTS, "Report")),
    log:
        RESULTS / "logs/report/model_comparison.log",
