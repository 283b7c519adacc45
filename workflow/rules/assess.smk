rule assess:
    input:
        job=job("assess"),
        fit=[FOLDER + "/fit.json", FOLDER + "/.fit.done"],
    output:
        update(FOLDER + "/summary.json"),
        done=FOLDER + "/.assess.done",
    params:
        python=sys.executable,
        stage="assess",
        folder=FOLDER,
    resources:
        mem_mb=1500,
        runtime=10,
    shell:
        COMMAND


rule backtest:
    input:
        job=job("backtest"),
    output:
        update(FOLDER + "/backtest.json"),
        done=FOLDER + "/.backtest.done",
    priority: 1
    params:
        python=sys.executable,
        stage="backtest",
        folder=FOLDER,
    resources:
        mem_mb=1500,
        runtime=30,
    shell:
        COMMAND
