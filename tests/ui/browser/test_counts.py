import pytest
from playwright.sync_api import expect

from tests.read.counts.test_sharing import numbered
from tests.read.counts.test_wiring import feed_zip


@pytest.mark.full
def test_counts_are_uploaded_asked_about_read_again_and_removed(app, tmp_path):
    feed, other, counts = (tmp_path / name for name in ("feed.zip", "other.zip", "riders.csv"))
    feed.write_bytes(feed_zip())
    other.write_bytes(feed_zip(numbered()))
    counts.write_text("route,stop,month,ons\n1,H,June,70\n1,G,June,14\n1,Z,June,7\n")
    app.open("data").upload(network=feed, counts=counts)
    app.click("Load files")
    expect(app.main).to_contain_text("may be a day's, or a sum for its “month”")
    app.choose("A count is per", "week")
    expect(app.main).to_contain_text("2 of 3 rows matched, with 12 boardings a day")
    expect(app.main).to_contain_text("No count: Route 2; 6 other stops.")
    assert app.cells() == [["line 4 (route 1, stop Z)", "Row whose stop is not in the feed"]]
    app.choose("A count is per", "day")
    expect(app.main).to_contain_text("no demand yet, 84 boardings a day")
    app.upload(network=other)
    app.click("Load files")
    expect(app.main).to_contain_text("The counts are not used. No row of riders.csv fits")
    app.click("Counts: riders.csv")
    expect(app.main).not_to_contain_text("The counts are not used")
