"""A saved page in Chromium, alone in its folder and with no network: ``make test-browser``."""

import re
import shutil

import numpy as np
import pytest
from PIL import Image

import codingctl as cc
from tests.book.conftest import DESKTOP, PHONE, browser  # noqa: F401
from tests.refresh_picture import PICTURE, run_the_readmes_command
from tests.report.conftest import QUICK

pytestmark = pytest.mark.browser

NAME = "</title><script>document.title = 1</script><img src=x>_*a*_" + "long" * 30 + ".yaml"
PAPER = {"width": 658, "height": 987}  # A4 within the page's margins, which is narrower than Letter
SPILLING = """() => [...document.querySelectorAll('body *')]
  .filter((each) => !each.closest('.scrolls *') || matchMedia('print').matches)
  .filter((each) => each.getBoundingClientRect().right > innerWidth + 1)
  .map((each) => each.textContent.slice(0, 60))"""


@pytest.fixture(scope="module")
def readme(tmp_path_factory):
    return run_the_readmes_command(tmp_path_factory.mktemp("readme"))


@pytest.fixture(scope="module")
def pages(tmp_path_factory, readme):
    rng = np.random.default_rng(0)
    A, B, C = np.diag(np.linspace(0.2, 0.9, 14)), rng.normal(size=(14, 3)), rng.normal(size=(9, 14))
    wide = cc.report(cc.Problem(A, B, 1e-4 * C, 1e-9, 1e-17, 1, 1), 2, name=NAME, **QUICK)
    hopeless = cc.report(cc.Problem(3, 1, 1, 1, 1, 1, 1), 1, defaults=["Rc"], **QUICK)
    saved = {"wide": wide, "hopeless": hopeless}
    return {n: r.save(tmp_path_factory.mktemp(n)) for n, r in saved.items()} | {"readme": readme[1]}


@pytest.fixture
def visit(browser, pages, tmp_path):  # noqa: F811
    context, faults = browser.new_context(offline=True), []

    def open_page(name, viewport=DESKTOP):
        address = shutil.copy(pages[name], tmp_path / "alone.html").as_uri()
        page = context.new_page()
        page.set_viewport_size(viewport)
        page.on("request", lambda r: r.url.startswith((address, "data:")) or faults.append(r.url))
        page.on("console", lambda message: faults.append(message.text))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert not faults


def test_the_readmes_picture_is_of_todays_report(readme):
    assert Image.open(PICTURE).text["Description"] == readme[0], "run tests.refresh_picture"


def test_the_answer_is_on_a_phones_first_screen(visit, readme):
    page = visit("readme", PHONE)
    points = page.locator("#answer li")
    assert "\n".join(f"- {point}" for point in points.all_inner_texts()) == readme[0]
    box = points.first.bounding_box()
    assert box["y"] + box["height"] < PHONE["height"]
    fit = "frames => frames.every((frame) => frame.scrollWidth <= frame.clientWidth)"
    assert page.locator(".scrolls").evaluate_all(fit)


@pytest.mark.parametrize("name", ["readme", "wide", "hopeless"])
def test_it_is_whole_and_fits_a_desk_a_phone_and_paper(visit, name):
    page = visit(name)
    widths = page.locator("img").evaluate_all("images => images.map((each) => each.naturalWidth)")
    assert len(widths) == 1 + (name != "hopeless") and min(widths) > 300
    assert page.locator("script").count() == 0
    assert not re.search(r"[$\\`]|\*\*|\bnan\b", page.locator("main").inner_text())
    for link in page.locator("nav a").all():
        assert page.locator(f"{link.get_attribute('href')} h2").inner_text() == link.inner_text()
    for viewport, media in [(DESKTOP, "screen"), (PHONE, "screen"), (PAPER, "print")]:
        page.set_viewport_size(viewport)
        page.emulate_media(media=media)
        assert page.evaluate(SPILLING) == [], media
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 8


def test_a_name_is_shown_and_never_obeyed(visit):
    page = visit("wide")
    assert page.title().endswith(NAME) and page.locator("h1 .name").inner_text() == NAME


def test_the_page_gives_out_the_code_and_the_inputs(visit, pages):
    page = visit("readme")
    for name in ("code.json", "code_tracking.json", "report_inputs.yaml"):
        with page.expect_download() as download:
            page.get_by_role("link", name=f"Save {name}").click()
        assert download.value.suggested_filename == name
        assert download.value.path().read_bytes() == pages["readme"].with_name(name).read_bytes()
