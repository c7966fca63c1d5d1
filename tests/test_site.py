"""The built site in Chromium, from file:// and with the network blocked."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import chromium
import pdf
import pytest

pytestmark = pytest.mark.slow
PAGES = pdf.page_names()
DRAWINGS = "all => all.map(f => [...f.querySelectorAll('.irs-marks')].map(m => m.innerHTML) + '')"
AXES = "axes => axes.map(a => a.innerHTML).join()"


@cache
def html_of(path):
    return path.read_text("utf-8")


def local_path(url):
    return Path(url2pathname(urlparse(url).path))


@pytest.fixture(scope="module")
def browser():
    with chromium.launch() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    faults, contexts = [], []

    def open_page(name, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto((pdf.SITE / f"{name}.html").as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_and_fits_a_phone(visit, name):
    page = visit(name, viewport={"width": 390, "height": 800})
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert not page.locator(
        "mjx-merror, .traceback, .stderr, .math:not(:has(mjx-container))"
    ).count()
    assert not page.locator(".irs-figure:not(.irs-drawn), article img:not([alt])").count()
    page.evaluate(
        "document.querySelectorAll('pre, code, .sig, mjx-container').forEach(e => e.remove())"
    )
    assert not re.search(r"\$|\\[a-z]{3}|Traceback|\*\*", page.inner_text("article"))
    for link in set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
        address, fragment = urldefrag(link)
        if address.startswith("file:"):
            assert local_path(address).is_file(), link
            assert not fragment or f'id="{unquote(fragment)}"' in html_of(local_path(address)), link
    assert (pdf.SITE / f"{name}.html").stat().st_size < 3e6  # its figures are inside it
    if "appendix" not in name:
        assert page.locator("a[href$='.ipynb']").count()


@pytest.mark.parametrize(
    "name", [name for name in PAGES if not re.search("appendix|workbook", name)]
)
def test_every_slider_redraws_its_own_figure_and_no_other(visit, name):
    page = visit(name)
    figures, moved = page.locator(".irs-figure"), 0
    for number, figure in enumerate(figures.all()):
        for row in figure.locator(".irs-slider").all():
            slider, shown = row.locator("input"), row.locator("output")
            start, seen = slider.input_value(), []
            for key in ("Home", "ArrowRight", "End"):
                slider.press(key)
                axes = page.eval_on_selector_all(".irs-axes", AXES)
                seen.append((figures.evaluate_all(DRAWINGS), axes, shown.inner_text()))
            drawings, frames, texts = zip(*seen)
            changed = [i for i, views in enumerate(zip(*drawings)) if len(set(views)) > 1]
            assert changed == [number] and len(set(frames)) == 1 and texts[0] != texts[-1]
            assert row.locator("label").inner_text()
            slider.fill(start)
            moved += 1
    assert moved


@pytest.mark.parametrize("name", PAGES)
def test_no_formula_is_cut_off_on_a_desktop(visit, name):
    page = visit(name, viewport={"width": 1280, "height": 800})
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    overflow = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.textContent)"
    assert not page.eval_on_selector_all("div.math mjx-container", overflow)


def test_touch_and_the_play_button(visit):
    page = visit(
        "book/04-fading", viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True
    )
    row = page.locator(".irs-slider").first
    row.locator("input").tap()
    middle = int(row.locator("input").input_value())
    assert 15 < middle < 25
    row.locator("button").tap()
    page.wait_for_function(f"document.querySelector('.irs-slider input').value > {middle + 1}")


def test_the_default_view_shows_without_javascript_and_in_print(visit, browser):
    printed = visit("book/04-fading")
    printed.emulate_media(media="print")
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        plain = context.new_page()
        plain.goto(printed.url)
        for page in (printed, plain):
            assert (
                page.locator(".irs-figure > img:visible").count()
                == page.locator(".irs-figure").count()
                > 0
            )
            assert not page.locator(".irs-slider:visible").count()


def test_the_claims_table_covers_every_result_figure(visit):
    text = visit("book/appendix/claims").inner_text("table")
    assert set(map(int, re.findall(r"Fig\. (\d+)\.", text))) == set(range(4, 13))


def test_no_verdict_against_the_paper_rests_on_one_layout(visit):
    verdicts = visit("book/appendix/claims").locator("table a").all_inner_texts()
    assert all(v == "holds" or re.search(r"layouts tried|on \d of \d", v) for v in verdicts)
