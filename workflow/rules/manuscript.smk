from malariafit.results import manuscript as manuscript_files

# Each single analysis has a manuscript. Its figures are vector graphics, with lettered panels.
MANUSCRIPT = PLACE / "manuscript"
INCLUDED = [PLACE / path for path in manuscript_files.FILES if not path.endswith(manuscript_files.MAIN)]


# main.tex, and what it includes: the text, with its methods written from what was run; the tables; the references.
use rule step as manuscript with:
    input:
        read_by("manuscript"),
        job=JOBS / "manuscript.json",
    output:
        update(MANUSCRIPT / "main.tex"),
        update(INCLUDED),
    wildcard_constraints:
        place=one_of(sorted(set(STUDY.folders_with("manuscript")) - set(STUDY.edited_manuscripts))),
    log:
        LOGS / "manuscript.log",


# Once main.tex is edited it is no rule's output, so that not even --delete-all-output touches it.
use rule manuscript as manuscript_without_main with:
    output:
        update(INCLUDED),
    wildcard_constraints:
        place=one_of(STUDY.edited_manuscripts),
