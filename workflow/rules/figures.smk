# One rule for each `FigureRule` that a step declares. A figure with nothing to show gives the reason instead.
for drawing_rule, drawn in STUDY.rules.items():
    if drawn.figures:

        rule:
            name:
                drawing_rule
            input:
                read_by(drawing_rule),
                job=JOBS / f"{drawing_rule}.json",
            output:
                update(figure_files(drawing_rule, drawn)),
            log:
                LOGS / f"{drawing_rule}.log",
            resources:
                mem_mb=drawn.mem_mb,
                runtime=drawn.minutes,
            params:
                python=python,
                step=rule_name,
            shell:
                "{params.python:q} -m malariafit stage {params.step} -- {input.job:q}"
