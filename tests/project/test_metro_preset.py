from stoploc.inputs.presets import PRESETS
from stoploc.project import tasks
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.read.files import SourceFile
from tests.random_riders import METRO, street
from tests.read.files import network_text


def metro_work(folder):
    street([0, 900, 1800], both=True, modes={"1": METRO}).load(folder)
    work = Work()
    work.load({"network": SourceFile("feed.zip", (folder / "feed.zip").read_bytes())})
    return work


def test_a_metro_feed_takes_the_metro_preset(tmp_path):
    work = metro_work(tmp_path)
    settings = work.settings
    assert (settings.radius, settings.speed, settings.min_spacing) == (800, 80, 600)
    assert not work.walks_on_track


def test_a_saved_metro_project_keeps_the_tram_settings_that_it_had(tmp_path):
    work = metro_work(tmp_path)
    work.use_preset(PRESETS["tram"])
    opened = work_from(project_json(work).encode(), "project")
    assert (opened.settings.radius, opened.settings.speed) == (600, 60)


def test_plain_track_with_the_metro_preset_has_a_metros_spacing_and_is_not_walked_along():
    work = Work()
    work.load({"network": SourceFile("track.geojson", network_text().encode())})
    work.use_preset(PRESETS["metro"])
    work.set(min_spacing=0.0)
    tasks.begin_adding(work)
    assert work.settings.min_spacing == 600
    assert not work.walks_on_track
