rule control:
    input:
        job=job("control"),
        fit=[FOLDER + "/fit.json", FOLDER + "/.fit.done"],
    output:
        update(FOLDER + "/control.json"),
        done=FOLDER + "/.control.done",
    params:
        python=sys.executable,
        stage="control",
        folder=FOLDER,
    resources:
        mem_mb=1000,
        runtime=20,
    shell:
        COMMAND
