# Write out the equations, R0, the likelihood and the optimality system from the model file.
use rule step as statement with:
    input:
        job=JOBS / "statement.json",
    output:
        update(PLACE / "statement.json"),
    log:
        LOGS / "statement.log",


# For many places: the model that they share.
use rule step as model_page with:
    input:
        job=JOBS / "model_page.json",
    output:
        update(PLACE / "model.html"),
    log:
        LOGS / "model_page.log",
