"""Open the built book in Chromium, from disk and with no network: ``make test-browser``."""

import os
import re
import shutil
from urllib.parse import unquote, urldefrag, urlparse

import pytest
from playwright.sync_api import expect, sync_playwright

import codingctl as cc
from tests.book.sources import BOOK, NOTEBOOKS, PAGES, ROOT, headline_figures

pytestmark = pytest.mark.browser

SITE = ROOT / "_build" / "html" / "book"
NAMES = [*NOTEBOOKS, *(page.relative_to(BOOK).with_suffix("").as_posix() for page in PAGES[1:])]
DESKTOP, PHONE = {"width": 1366, "height": 900}, {"width": 390, "height": 844}

UNFOLD = "boxes => boxes.forEach(box => { box.classList.remove('toggle-hidden'); box.open = true })"
# A signature or a line of code may scroll sideways. A table, equation or figure must fit.
OVERFLOWING = """() => {
  const article = document.querySelector('article.bd-article').getBoundingClientRect();
  const tooWide = (element) => {
    const box = element.closest('.admonition')?.getBoundingClientRect() ?? article;
    const frame = element.closest('.pst-scrollable-table-container');
    if (frame && frame.scrollWidth > frame.clientWidth + 1) return true;
    const own = element.getBoundingClientRect();
    const room = element.tagName === 'TABLE' ? element.parentElement.clientWidth : Infinity;
    return own.width > room + 1 || (own.width > 0 && own.right > box.right + 1);
  };
  return [...document.querySelectorAll('article table, article mjx-math, article img')]
    .filter(tooWide).map((element) => element.parentElement.textContent.trim().slice(0, 60));
}"""


def find_chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    executable = next(filter(None, map(shutil.which, names)), None)
    assert executable, "Install Chromium, or set CHROMIUM to its path."
    return executable


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium())


@pytest.fixture
def visit(browser):
    """Open pages, and fail afterwards if any asked for something remote or missing, or threw."""
    faults, contexts = [], []

    def open_page(name, viewport=DESKTOP, **options):
        contexts.append(browser.new_context(viewport=viewport, offline=True, **options))
        page = contexts[-1].new_page()
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        page.on("requestfailed", lambda request: faults.append(request.url))
        # Jupyter Book declares THEBE_JS_URL twice on every page, harmlessly.
        page.on("pageerror", lambda e: "THEBE_JS_URL" in e.message or faults.append(e.message))
        page.goto((SITE / f"{name}.html").as_uri())
        page.evaluate(
            "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
        )
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.mark.parametrize("name", NAMES)
def test_maths_is_typeset_and_references_resolve(visit, name):
    page = visit(name)
    article = page.locator("article.bd-article")
    assert article.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    article.locator(".highlight").evaluate_all("code => code.forEach(each => each.remove())")
    for debris in ("???", "$", "{glue", "{eq}", "{cite}", ":::", "Table. ", "Figure. "):
        assert debris not in article.inner_text()
    assert not re.search(r"J_I|\\mathrm", " ".join(article.locator("th").all_inner_texts()))
    assert article.locator(".cell_output table.table:not(:has(caption))").count() == 0
    for link in article.locator("a[href]").evaluate_all("links => links.map(link => link.href)"):
        address, anchor = urldefrag(link)
        if address.startswith("file:"):
            with open(unquote(urlparse(address).path), encoding="utf-8") as target:
                assert not anchor or f'id="{anchor}"' in target.read(), link
    images = "images => images.filter(image => !image.naturalWidth || image.alt.length < 20).length"
    assert article.locator("img").evaluate_all(images) == 0
    assert article.locator("img").count() == article.locator("figure figcaption").count()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("viewport", "scheme"), [(DESKTOP, "light"), (PHONE, "dark")], ids=str)
def test_nothing_overflows(visit, name, viewport, scheme):
    page = visit(name, viewport, color_scheme=scheme)
    page.locator(".toggle-hidden, article details").evaluate_all(UNFOLD)
    assert page.evaluate("document.documentElement.dataset.theme") == scheme
    assert page.evaluate(OVERFLOWING) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]


def test_the_opening_page_shows_the_glued_figures_as_they_are(visit):
    shown = visit("index").locator(".pasted-text").all_inner_texts()
    assert shown and shown == list(headline_figures())


def test_the_menu_works_on_a_phone(visit):
    page = visit("index", PHONE, has_touch=True)
    link = page.locator(".bd-sidebar-primary").get_by_role("link", name="Errata")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").tap()
    link.tap()
    expect(page.locator("article h1")).to_contain_text("Errata")


def assert_explorer_shows(page, bits, Rc, escape_time):
    problem = cc.paper.example_problem(Rc)
    expected = cc.compare(problem, bits, escape_time)[["zeta", "excess_cost"]]
    best = cc.best_schedule(problem, bits, escape_time, max_period=3)
    expected.loc["best schedule"] = best.zeta, best.excess_cost
    for name, row in expected.iterrows():
        cells = page.locator(f'.explorer tr[data-code="{name}"] td').all_inner_texts()
        shown = [float("inf" if text in ("–", "∞") else text) for text in cells]
        assert shown == pytest.approx([row["zeta"], row["excess_cost"]], rel=5e-4), name
    shown = page.locator('.explorer tr[data-code="tracking"] td').last.inner_text()
    assert float(shown) == pytest.approx(cc.tracking(problem, bits).excess_cost, rel=5e-4)


def test_the_explorer_follows_the_keyboard(visit):
    page = visit("beyond")
    assert_explorer_shows(page, 2, 1e5, 1e3)
    page.get_by_label("Escape time in steps").press("ArrowRight")
    assert_explorer_shows(page, 2, 1e5, 1e6)
    page.get_by_label("Bits a step:").press("ArrowRight")
    page.get_by_label("Control weight Rc").press("Home")
    assert_explorer_shows(page, 3, 0.1, 1e6)
    assert page.url.endswith("beyond.html")  # the theme also uses the arrows, to turn the page


def test_the_explorer_draws_an_infinite_cost_as_the_longest_bar(visit):
    page = visit("beyond")
    page.get_by_label("Bits a step:").press("Home")
    page.get_by_label("Escape time in steps").press("End")
    assert_explorer_shows(page, 1, 1e5, 1e9)
    first, second = (page.locator(f'.explorer tr[data-code="{name}"]') for name in ("I", "II"))
    expect(first).to_contain_text("has no bound")
    widths = [row.locator(".bar").bounding_box()["width"] for row in (first, second)]
    assert widths[0] > widths[1] > 0


def test_the_explorer_follows_a_finger(visit):
    page = visit("beyond", PHONE, has_touch=True)
    slider = page.get_by_label("Bits a step:")
    slider.tap(position={"x": slider.bounding_box()["width"] - 4, "y": 16})
    assert_explorer_shows(page, int(slider.get_attribute("aria-valuetext")), 1e5, 1e3)
    assert slider.input_value() == slider.get_attribute("max")
