"""MkDocs hooks. Mathematics becomes MathML, and a file of the repository that the manual links to becomes a page."""

import html
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
OUTSIDE = re.compile(r"\]\(\.\./([\w./-]+)\)")  # a link that leaves the manual's folder
MATHEMATICS = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.S)


def page_for(path: str) -> str:
    return re.sub(r"\W+", "-", path.removesuffix(".md")).lower() + ".md"


def text_of(path: str) -> str:
    source = ROOT / path
    if not source.exists():
        raise PluginError(f"the manual links to {path}, which does not exist")
    if source.suffix == ".md":
        return source.read_text(encoding="utf-8").replace("](../docs/", "](").replace("](docs/", "](")
    files = sorted(each for each in source.iterdir() if each.is_file()) if source.is_dir() else [source]
    shown = (f"## {each.name}\n\n````{each.suffix[1:]}\n{each.read_text(encoding='utf-8')}````\n" for each in files)
    return f"# {path}\n\n" + "\n".join(shown)


def on_files(files: Files, config: Any) -> Files:
    linked = {path for page in files.documentation_pages() for path in OUTSIDE.findall(page.content_string)}
    for path in sorted(linked):
        files.append(File.generated(config, page_for(path), content=text_of(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return OUTSIDE.sub(lambda link: f"]({page_for(link[1])})", markdown)


def on_page_content(content: str, **_: Any) -> str:
    def as_mathml(found: re.Match[str]) -> str:
        display = "inline" if found[1] == "span" else "block"
        markup = convert(html.unescape(found[2]), display=display)
        # The converter gives a letter for the operator "is distributed as", and no space about a function's name.
        spaced = re.sub(r"<mi>(log|cos|sin)</mi>", r'<mo lspace="0.15em" rspace="0.15em">\1</mo>', markup)
        return spaced.replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")

    return MATHEMATICS.sub(as_mathml, content)
