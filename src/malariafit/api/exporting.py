"""`malariafit export`: a model file as LaTeX, as a page or as a flow diagram."""

import io
from collections.abc import Mapping
from pathlib import Path

from malariafit.analysis.control.settings import ControlSettings
from malariafit.analysis.statement import of_a_model
from malariafit.errors import MalariafitError, quoted
from malariafit.model.loading import load_model, revised
from malariafit.results.statement import Statement
from malariafit.writing import replacing

SUFFIXES = {"latex": [".tex"], "html": [".html"], "diagram": [".svg", ".pdf", ".png"]}  # the first is for printing


def exported(model: str, form: str, values: Mapping[str, float], out: Path | None, style_file: str | None) -> bytes:
    """The model in that form, as bytes. They are also written to `out`, if that is given."""
    from malariafit.workflow.ingest.styles import style_text

    suffix = out.suffix.lower() if out else SUFFIXES[form][0]
    if suffix not in SUFFIXES[form]:
        raise MalariafitError(f"--out {out}: with --to {form}, give a name that ends in {quoted(SUFFIXES[form])}.")
    look = style_text(style_file)
    statement = _statement(model, values)
    if form == "latex":
        from malariafit.report.manuscript.documents import model_document

        content = model_document(statement).encode()
    elif form == "html":
        from malariafit.report.pages.model_page import model_page

        content = model_page(statement, look).encode()
    else:
        content = _diagram(statement, suffix, look)
    if out:
        with replacing(out) as scratch:
            scratch.write_bytes(content)
    return content


def _statement(name: str, values: Mapping[str, float]) -> Statement:
    model = load_model(name)
    model.checked_values(values)
    if controls := values.keys() - {*model.parameters, *model.initial}:
        mend = "Set parameters and initial values."
        raise MalariafitError(f"--set {min(controls)}: it stays a symbol in the equations. {mend}")
    return of_a_model(revised(model, values) if values else model, ControlSettings())


def _diagram(statement: Statement, suffix: str, look: str) -> bytes:
    import matplotlib

    from malariafit.report.figures import style
    from malariafit.report.figures.flow_diagram import flow_diagram

    assert statement.diagram
    picture, arrows = io.BytesIO(), statement.diagram.arrows
    in_words = "; ".join(f"{each.origin or 'outside'} to {each.to or 'outside'}" for each in arrows)
    described = {".svg": {"Title": statement.title, "Description": f"Flows: {in_words}.", "Date": None}}
    with style.look(look), matplotlib.rc_context(style.FOR_JOURNALS | {"svg.hashsalt": "flow diagram"}):
        flow_diagram(statement.diagram).savefig(picture, format=suffix[1:], dpi=300, metadata=described.get(suffix))
    return picture.getvalue()
