"""The report on paper and in a narrow window."""

import re
from dataclasses import replace

import pytest

from stoploc import load_sample, solve, write_plan

WARNING = "A warning that is as long as they come, and so takes two lines of the page. " * 2


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    plan = solve(load_sample("city-feed"), "balance")
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_plan(replace(plan, notes=(WARNING,) * 4), path)
    return path.as_uri()


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.slow
def test_the_summary_takes_one_sheet(page, report, paper):
    page.goto(report)
    page.evaluate("document.querySelectorAll('.page').forEach(sheet => sheet.remove())")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_nothing_is_cut_off_at_800_px_and_a_table_downloads(page, report):
    page.set_viewport_size({"width": 800, "height": 900})
    page.goto(report)
    assert page.evaluate("document.documentElement.scrollWidth") <= 800
    with page.expect_download() as download:
        page.get_by_role("link", name="Stops that close").click()
    assert download.value.path().read_text("utf-8-sig").startswith("Stop id,Stop,Routes")
