"""Join the built site's pages into one, and print it with Chromium to ``_build/book.pdf``."""

import html
import posixpath
from pathlib import Path
from typing import Any

import yaml
from bs4 import BeautifulSoup
from chromium import launch
from playwright.sync_api import Page
from pypdf import PdfReader

ROOT = Path(__file__).resolve().parents[2]
SITE = ROOT / "_build" / "html"
STYLE = """
body { display: block !important; background: white; }
html { font-size: 13px; }
.bd-article { padding: 0 !important; }
.chapter { break-before: page; }
.headerlink, .copybtn, .toctree-wrapper, .tag_hide-cell, .tag_hide-input details {
  display: none !important;
}
h1, h2, h3, summary { break-after: avoid; }
div.cell_input, .irs-claim, .irs-table { break-inside: avoid; }
.bd-article pre { font-size: 10px; }
.bd-article table { display: table; }
.contents-page a {
  display: flex; justify-content: space-between; text-decoration: none; margin: 0.35em 0;
}
"""
FOOTER = (
    '<div style="width:100%;text-align:center;font-size:9px">'
    '<span class="pageNumber"></span></div>'
)


def page_names() -> list[str]:
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
    chapters = [chapter for part in contents["parts"] for chapter in part["chapters"]]
    pages = [
        page for chapter in chapters for page in (chapter, *chapter.get("sections", ()))
    ]
    return [contents["root"], *(page["file"] for page in pages)]


def anchor(page: str, fragment: str = "") -> str:
    return f"{posixpath.basename(page)}--{fragment}"


def article(name: str) -> Any:
    """One page's text, with its fold-outs open and its links pointing within the joined page."""
    body: Any = BeautifulSoup(
        (SITE / f"{name}.html").read_text("utf-8"), "html.parser"
    ).article
    for node in body.select("[id]"):
        node["id"] = anchor(name, node["id"])
    for link in body.select("a[href]"):
        if "://" not in link["href"]:
            target, _, fragment = link["href"].partition("#")
            link["href"] = "#" + anchor(target.removesuffix(".html") or name, fragment)
    for node in body.select("details:not([class])"):
        node["open"] = ""
    for node in body.select("script"):
        node.decompose()
    body.name, body.attrs = "div", {"class": "chapter", "id": anchor(name)}
    return body


def joined(articles: dict[str, Any], numbers: dict[str, int]) -> str:
    head: Any = BeautifulSoup(
        (SITE / "book/index.html").read_text("utf-8"), "html.parser"
    ).head
    for script in head.select("script"):
        if "mathjax" not in str(script).lower():
            script.decompose()
    titles = {
        name: html.escape(body.h1.text.rstrip("#")) for name, body in articles.items()
    }
    head.title.string = title = titles["book/index"]
    entries = "".join(
        f'<a href="#{anchor(name)}"><span>{text}</span><span>{numbers.get(name, 0)}</span></a>'
        for name, text in (titles | {"book/index": "Welcome"}).items()
    )
    credit = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))["html"][
        "extra_footer"
    ]
    front = f'<div class="contents-page"><h1>{title}</h1>{credit}<h2>Contents</h2>{entries}</div>'
    return (
        f'<!DOCTYPE html><html lang="en" data-theme="light">{head}<style>{STYLE}</style><body>'
        f'<div class="bd-content"><article class="bd-article">{front}'
        f"{''.join(map(str, articles.values()))}</article></div></body></html>"
    )


def print_page(page: Page, source: Path, target: Path) -> None:
    page.goto(source.as_uri(), timeout=300_000)
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready)")
    too_wide = page.evaluate(
        """[...document.querySelectorAll('div.math mjx-container, pre, table, img')]
        .filter(e => e.scrollWidth > e.clientWidth + 2
            || e.getBoundingClientRect().right > innerWidth + 2)
        .map(e => e.closest('section').id)"""
    )
    if too_wide:
        raise SystemExit(f"Something would be cut off at the margin in: {too_wide}")
    margin: Any = dict.fromkeys(("top", "bottom", "left", "right"), "18mm")
    page.pdf(
        path=target, format="A4", margin=margin, print_background=True, outline=True, tagged=True,
        display_header_footer=True, header_template="<span></span>", footer_template=FOOTER,
    )  # fmt: skip


def write_pdf(target: Path) -> None:
    articles, source = (
        {name: article(name) for name in page_names()},
        SITE / "book/print.html",
    )
    numbers: dict[str, int] = {}
    try:
        with launch() as browser:
            page = browser.new_page(
                viewport={"width": 657, "height": 1000}
            )  # A4 within margins
            page.emulate_media(media="print")
            for _ in range(2):  # the first pass finds the page numbers for the contents
                source.write_text(joined(articles, numbers), "utf-8")
                print_page(page, source, target)
                reader = PdfReader(target)
                places = {
                    key.lstrip("/"): to for key, to in reader.named_destinations.items()
                }
                numbers = {
                    n: 1 + (reader.get_destination_page_number(places[anchor(n)]) or 0)
                    for n in articles
                }
    finally:
        source.unlink(missing_ok=True)


if __name__ == "__main__":
    write_pdf(ROOT / "_build" / "book.pdf")
    print("The PDF is _build/book.pdf")
