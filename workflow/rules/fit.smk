rule fit:
    input:
        job=job("fit"),
    output:
        update(FOLDER + "/fit.json"),
        update(FOLDER + "/posterior.nc"),
        done=FOLDER + "/.fit.done",
    priority: 2
    params:
        python=sys.executable,
        stage="fit",
        folder=FOLDER,
    resources:
        mem_mb=1500,
        runtime=30,
    shell:
        COMMAND


# A fit that may fail leaves its reason in fit.json, and no posterior.
use rule fit as fit_or_explain with:
    output:
        update(FOLDER + "/fit.json"),
        done=FOLDER + "/.fit.done",
    wildcard_constraints:
        analysis=one_of(PLAN.tolerant),


ruleorder: fit_or_explain > fit
