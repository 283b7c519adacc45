rule ingest:
    """Store the inputs of each job that is out of date, and say which earlier results the run will replace.

    So a new price reruns only the costs, and new rows only their place. With all up to date, this rule has no output.
    """
    input:
        lambda wildcards: STUDY.input_files,
        checked=lambda wildcards: STUDY.staged,
    output:
        update(STUDY.to_ingest),
    log:
        RESULTS / "logs/ingest.log",
    localrule: True
    priority: 4
    params:
        python=python,
    shell:
        "{params.python:q} -m malariafit stage ingest -- {input.checked:q}"


or_stop(STUDY.require_no_prefix, rules.ingest.log[0])
