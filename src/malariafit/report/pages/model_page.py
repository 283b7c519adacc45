"""A model's own page: for `malariafit export`, and for the many places that share it."""

import base64
import io

from malariafit.report import wording
from malariafit.report.figures import style
from malariafit.report.figures.flow_diagram import flow_diagram
from malariafit.results.statement import Statement


def model_page(statement: Statement, look: str = "", back: bool = False) -> str:
    """The page as HTML. `look` is the text of a style file. `back` adds a link to the page of all places."""
    assert statement.diagram
    picture = io.BytesIO()
    with style.look(look):
        flow_diagram(statement.diagram).savefig(picture, format="png", dpi=style.DOTS_AN_INCH)
    images = {"flow_diagram": "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()}
    body = wording.markup("statement.html", "of_a_model", statement, images)
    context = {"statement": statement, "body": body, "back": back, "cited": wording.cited_in(body)}
    return wording.environment().get_template("model.html").render(context)
