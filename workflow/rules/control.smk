rule control:
    input:
        job=job("control"),
        fit=FOLDER + "/fit.json",
    output:
        update(FOLDER + "/control.json"),
    params:
        python=sys.executable,
        stage="control",
        folder=FOLDER,
    resources:
        mem_mb=1000,
        runtime=20,
    shell:
        COMMAND
