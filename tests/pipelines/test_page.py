"""The report in a real browser: what it shows is what the CSV files hold."""

import contextlib
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from tests.pipelines import economy
from tests.pipelines.conftest import Run

NAME = "<script>alert(1)</script> 50%_a $x$"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    study = economy.write(folder)
    study.write_text(economy.STUDY.replace("shocks.guidance", f'shocks."{NAME}"'))
    with contextlib.chdir(folder):
        return Run("--study", study)


@pytest.fixture(scope="module")
def page(report):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("Chromium is not on the path")
    with sync_playwright() as playwright:
        page = (
            playwright.chromium.launch(executable_path=chromium, args=QUIET)
            .new_context(offline=True)
            .new_page()
        )
        trouble = []
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("dialog", lambda dialog: (trouble.append("a dialog"), dialog.dismiss()))
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url)
            ),
        )
        page.goto((report.out / "index.html").as_uri(), timeout=120_000)
        page.wait_for_selector("body[data-ready]")
        page.trouble = trouble
        yield page


@pytest.fixture(autouse=True)
def no_error_and_no_request(request):
    yield
    if "page" in request.fixturenames:
        assert request.getfixturevalue("page").trouble == []


def drawn(plot, label):
    """The values of the line with a label, as the chart holds them."""
    return plot.evaluate(
        "(plot, label) => plot.data.find((t) => t.text?.[0].startsWith(label + ':')).y", label
    )


def test_picking_a_decision_shows_its_paths_and_verdict(page, report):
    choice = page.locator("[data-name=decision]")
    for date in economy.DATES[1:3]:
        choice.locator("select").select_option(label=date)
        paths = report.table("paths").query("date == @date and variable == 'jobless'")
        plot = choice.locator(".plot").nth(1)
        assert drawn(plot, "Forecast") == pytest.approx(paths["baseline"].tolist(), rel=1e-6)
        assert drawn(plot, "With the recommendation") == pytest.approx(paths["adjusted"].tolist(), rel=1e-6)
        row = report.table("opp").query("date == @date and statistic == 'single'").iloc[0]
        cells = choice.locator("tbody tr").first.inner_text().replace("\N{MINUS SIGN}", "-").split("\t")
        assert cells[2:4] == [f"{row['mean']:.2f}", f"{row['lower_90']:.2f} to {row['upper_90']:.2f}"]
        assert "policy was too tight" in choice.inner_text()


def test_moving_the_weight_changes_the_history(page, report):
    choice, table = page.locator("[data-name=weight]"), report.table("weights").query("shock == 'target'")
    opp = report.table("opp").query("statistic == 'single' and shock == 'target'")
    assert drawn(choice.locator(".plot").first, "Mean") == pytest.approx(opp["mean"].tolist(), rel=1e-6)
    choice.locator("input").fill("0")
    assert choice.locator("output").inner_text() == "0.05"
    expected = table.query("weight == 0.05")["mean"].tolist()
    assert drawn(choice.locator(".plot").first, "Mean") == pytest.approx(expected, rel=1e-6)


def test_hovering_shows_numbers_and_the_download_holds_them_all(page, report):
    chart = page.locator("[data-name=opp_single]")
    opp = report.table("opp").query("statistic == 'single' and shock == 'target'")
    area = chart.locator(".nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.19, box["y"] + box["height"] / 2, steps=3)
    chart.locator(".hoverlayer text", has_text=f"Mean: {opp['mean'].iloc[1]:.2f}").wait_for()
    with page.expect_download() as download:
        chart.locator("button").click()
    saved = pd.read_csv(download.value.path()).query("panel == 'Target' and series == '90% band, lower'")
    assert saved["x"].tolist() == economy.DATES
    assert saved["value"].tolist() == pytest.approx(opp["lower_90"].tolist(), rel=1e-6)


def test_it_fits_a_phone_and_a_printed_page(page):
    page.set_viewport_size({"width": 375, "height": 700})
    widest = (
        "Math.max(...[...document.querySelectorAll('.main-svg')].map((x) => x.getBoundingClientRect().right))"
    )
    page.wait_for_function(f"document.documentElement.scrollWidth <= 375 && {widest} <= 375")
    page.set_viewport_size({"width": 1280, "height": 720})
    page.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    page.wait_for_function("document.querySelector('.main-svg').getBoundingClientRect().width === 680")
    page.evaluate("window.dispatchEvent(new Event('afterprint'))")


def test_a_users_names_stay_text(page, report):
    assert NAME.replace("_", " ") in page.locator("[data-name=decisions]").inner_text()
    assert (
        r"\textless{}script\textgreater{}alert(1)\textless{}/script\textgreater{} 50\% a \$x\$"
        in report.file("tables/decisions.tex")
    )


def test_each_figure_is_also_a_pdf_and_a_png(report):
    assert (report.out / "index.html").stat().st_size < 15e6
    assert (report.out / "figures/opp_single.pdf").read_bytes().startswith(b"%PDF")
    assert (report.out / "figures/opp_single.png").read_bytes().startswith(b"\x89PNG")
