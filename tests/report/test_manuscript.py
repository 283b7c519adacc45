"""An analysis's manuscript, and the style of its figures."""

import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from conftest import SIS, checked, command, edit, keys_of, sis_study
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from malariafit import MalariafitError
from malariafit.api.exporting import exported
from malariafit.report import numbers
from malariafit.report.manuscript.latex import escaped, of_html
from malariafit.results.records import Interval
from malariafit.workflow.ingest.styles import style_text

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("manuscript")]
HOSTILE = r"Ségou 50% & \input{secret} $x_1$ #1 ~^ [a] <b> አማራ ^^5c"


def compiled(folder, name="main"):
    """Its log."""
    if not shutil.which("pdflatex"):
        pytest.skip("no pdflatex on the PATH")
    for _ in range(2):
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name], cwd=folder, capture_output=True
        )
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    return (folder / f"{name}.log").read_text(errors="replace")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """With awkward text wherever a user can give some, and a style file."""
    folder = sis_study(tmp_path_factory.mktemp("manuscript") / "study")
    quoted = f"'{HOSTILE}'"
    keys = f"    label: {quoted}\n    notes: {quoted}\n    sources: {{beta: {quoted}}}\n    caveats: {{r0: {quoted}}}\n"
    keys += f"    scenarios: {{{quoted}: [{{parameter: beta, date: 2024-03-01, times: 0.5}}]}}\n"
    edit(folder / "config.yaml", "  outbreak:\n", f"  outbreak:\n{keys}")
    (folder / "config.yaml").write_text((folder / "config.yaml").read_text() + "style: journal.mplstyle\n")
    (folder / "sis.yaml").write_text((folder / "sis.yaml").read_text() + f"source: {quoted}\nnotes: [{quoted}]\n")
    (folder / "journal.mplstyle").write_text('font.family: serif  # a comment\nfigure.facecolor: "#ffff00"\n')
    command("snakemake", cwd=folder)
    return folder


def test_it_compiles_by_itself_with_every_reference_resolved(study, tmp_path):
    folder = shutil.copytree(study / "results" / "outbreak" / "manuscript", tmp_path / "alone")
    log = compiled(folder)
    assert "undefined" not in log and "Overfull \\vbox" not in log and "secret" not in log


def our_text(folder):
    included = re.findall(r"\\input\{(text/\w+)\}", (folder / "manuscript" / "main.tex").read_text())
    return "".join((folder / "manuscript" / f"{name}.tex").read_text() for name in included)


def test_it_says_what_was_run_and_cites_the_software(study):
    folder = study / "results" / "outbreak"
    text = our_text(folder)
    cited = set(re.findall(r"\\cite\{(\w+)\}", text))
    assert {"lmfit", "emcee", "arviz", "snakemake", "lenhart2007"} <= cited and "saltelli2010" not in cited
    assert cited == set(re.findall(r"\\bibitem\{(\w+)\}", text))
    assert cited == set(re.findall(r"@misc\{(\w+),", (folder / "manuscript" / "references.bib").read_text()))
    assert "own Metropolis-Hastings move" in text and "backtest" not in text.replace("not backtested", "")
    assert "<" not in text and r"\input{secret}" not in text and text.count(escaped(HOSTILE)) >= 5
    row = pd.read_csv(folder / "tables" / "parameters.csv").set_index("parameter").loc["beta"]
    posterior = numbers.estimate(Interval(median=row["median"], lower=row.lower, upper=row.upper))
    assert all(
        posterior in (folder / "manuscript" / "tables" / f"{name}.tex").read_text()
        for name in ("estimates", "parameters")
    )


def test_its_figures_are_vector_graphics_in_the_users_style(study):
    folder = study / "results" / "outbreak"
    wanted = re.findall(r"\{(figures/\w+\.pdf)\}", our_text(folder))
    assert {folder / "manuscript" / name for name in wanted} == set((folder / "manuscript" / "figures").iterdir())
    for content in ((folder / "manuscript" / name).read_bytes() for name in wanted):
        assert b"/Subtype /Image" not in content and b"/Type3" not in content
    assert b"DejaVuSerif" in (folder / "manuscript" / "figures" / "fit.pdf").read_bytes()
    assert Image.open(folder / "figures" / "fit.png").convert("RGB").getpixel((0, 0)) == (255, 255, 0)


def test_panels_are_lettered():
    from malariafit.report.figures import style

    with style.look():
        figure, (first, second) = style.panels(2, 2)
        second.set_title("Cases")
        style.letter_panels(figure)
    assert [first.get_title("left"), second.get_title("left")] == ["(a)", "(b) Cases"]


def test_the_report_states_the_model_offline_and_puts_a_caveat_beside_its_number(study):
    page = (study / "results" / "report.html").read_text(encoding="utf-8")
    top = page.partition("</header>")[0]
    assert "&lt;b&gt;" in top.partition("<h3>R0")[2].partition("<h3>")[0] and "<b> " not in page
    assert all(words in page for words in ("<mfrac>", 'alt="The flow diagram"', "its adjoints", "The likelihood"))
    assert set(re.findall(r'href="#(ref-\w+)"', page)) == set(re.findall(r'id="(ref-\w+)"', page))


def test_a_new_style_or_source_repeats_no_sampling(study, monkeypatch, tmp_path):
    monkeypatch.chdir(shutil.copytree(study, tmp_path / "copy", ignore=shutil.ignore_patterns("results")))
    before = keys_of(checked(), "outbreak")
    edit(Path("journal.mplstyle"), "serif", "monospace")
    restyled = keys_of(checked(), "outbreak")
    assert {rule for rule in before if before[rule] != restyled[rule]} == {rule for rule in before if "figure" in rule}
    edit(Path("config.yaml"), "sources: {beta:", "sources: {gamma:")
    cited = keys_of(checked(), "outbreak")
    assert cited["mcmc"] == before["mcmc"] and cited["statement"] != before["statement"]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("font.size: 9\nfont.szie: 9", 'line 2: Matplotlib has no setting "font.szie".*font.size'),
        ("font.size: large-ish", "line 1: .*font.size"),
        ("text.usetex: True", "line 1: text.usetex cannot be used"),
    ],
)
def test_a_fault_in_a_style_file_is_placed(written, text, error):
    with pytest.raises(MalariafitError, match=error):
        style_text(str(written(text, "bad.mplstyle")))


@given(st.text())
def test_any_text_becomes_ascii_with_no_command_of_its_own(text):
    latex = escaped(text)
    letters = r"text(backslash|asciitilde|asciicircum|less|greater|bar)|ss|ae|oe|AE|OE|[oOlL]|`"
    ours = rf"\\({letters})" + r"\{\}|\$(-|\\\w+|\^\\circ)\$"
    rest = re.sub(rf"{ours}|\\[#$%&_{{}},]|\\[`'^~=u.\"rvdc]\{{\w\}}|\{{[][*]\}}", "", latex)
    assert latex.isascii() and not set(rest) & set("\\{}$&#%^_\n")


def test_a_sentence_of_the_report_keeps_its_citation_and_loses_its_markup():
    html = '<strong>R0</strong> &lt;1 <cite>(<a href="#ref-emcee">Foreman-Mackey</a>)</cite>.'
    assert of_html(html) == r"$\mathcal{R}_0$ \textless{}1~\cite{emcee}."


@pytest.mark.parametrize("model", ["district", "programme", str(SIS)])
def test_an_exported_model_compiles_within_its_margins(model, tmp_path):
    exported(model, "latex", {}, tmp_path / "model.tex", None)
    assert "Overfull" not in compiled(tmp_path, "model")
