import errno
import os
import random
import subprocess
import sys
import time
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest

from stoploc import InputError
from stoploc.project import encoding, store
from stoploc.project.autosave import LONGEST, PAUSE, Autosave
from stoploc.project.encoding import Encoder
from stoploc.project.saving import project_json
from stoploc.project.store import ABOUT, LATEST, PREVIOUS, Store
from stoploc.project.work import Work
from stoploc.read.samples import samples
from tests.project.test_file import solved, some_work

ROOT = Path(__file__).parents[2]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


def sample(name="short-line"):
    work = Work()
    work.use_sample(name)
    return work


def edit(autosave, **values):
    autosave.work.set(**values)
    autosave.flush()
    return autosave


def begun(**values):
    return edit(Autosave(sample(), Store.of()), **values)


def reopened(kept=None):
    kept = kept or Store.of().projects()[0]
    work, stamp = kept.open()
    return Autosave(work, Store.of(), stamp and kept.folder, stamp)


def titles():
    return sorted(project.open()[0].settings.title for project in Store.of().projects())


@pytest.mark.parametrize("name", samples())
def test_an_untouched_sample_is_not_written(name, data_folder):
    autosave = Autosave(sample(), Store.of())
    autosave.work.use_sample(name)
    autosave.flush()
    assert not data_folder.exists()


def test_what_is_kept_is_the_project_file():
    autosave = Autosave(work := some_work(), Store.of())
    autosave.flush()
    assert (autosave.folder / LATEST).read_text("utf-8") == project_json(work)
    assert list(reopened().work.scenarios) == ["Free", "Thin", "By hand"]
    assert Store.of().projects()[0].holds == "3 saved plans"


@pytest.mark.parametrize("name", ["short-line", "city-feed"])
def test_the_encoder_follows_every_change(name, monkeypatch):
    monkeypatch.setattr(encoding, "AT_ONCE", 3)
    work, encoder = sample(name), Encoder()
    for step in (
        lambda: work.save("Süd", solved(work)),
        lambda: work.set(radius=777.0),
        lambda: work.save("Thin", solved(work, "thin-out")),
        lambda: work.scenarios.pop("Süd"),
        lambda: work.use_sample("bus-corridor"),
        work.undo,
    ):
        step()
        assert b"".join(encoder.encode(work)).decode() == project_json(work)


def test_data_that_stays_is_not_encoded_again(monkeypatch):
    work, encoder, encoded = sample("city-feed"), Encoder(), []
    work.save("Thin", solved(work, "thin-out"))
    whole = sum(map(len, encoder.encode(work)))
    monkeypatch.setattr(encoding, "_json", lambda value: encoded.append(value) or "0")
    work.set(title="Other")
    encoder.encode(work)
    assert whole > 100_000 and encoded == ["Other"]


def test_changes_are_written_once_they_rest_or_have_waited_long():
    autosave, now = begun(title="0"), time.monotonic() + 100
    autosave.work.set(title="1")
    autosave.tick(now)
    assert titles() == ["0"]
    autosave.tick(now + PAUSE + 0.1)
    stamp = autosave.stamp
    autosave.tick(now + 50)
    assert titles() == ["1"] and autosave.stamp == stamp
    for step in range(int(LONGEST * 2) + 2):
        autosave.work.set(title=f"restless {step}")
        autosave.tick(now + 60 + step / 2)
    assert titles()[0].startswith("restless")


def test_a_plan_that_comes_late_is_kept_but_looking_begins_no_project():
    autosave = begun(title="A")
    second = autosave.follower(replace(autosave.work, results={}))
    for saver in (second, autosave):
        solved(saver.work)
        saver.flush()
    work = reopened().work
    assert titles() == ["A"] and work.solved(work.request())


def test_other_data_is_another_project():
    autosave = begun(title="A")
    autosave.work.set(title="B")
    autosave.tick(time.monotonic())
    autosave.work.use_sample("bus-corridor")
    edit(autosave, title="C")
    assert titles() == ["B", "C"]


def test_a_reloaded_tab_goes_on_in_its_project():
    autosave = begun(title="0")
    for number in range(1, 6):
        before, autosave = autosave, autosave.follower(replace(autosave.work))
        before.let_go()
        before.follower(replace(before.work))  # a look from yet another tab
        if number % 2:
            edit(autosave, title=str(number))
    assert titles() == ["5"]


@pytest.mark.parametrize("first_closes", [False, True])
def test_two_that_open_one_project_both_keep_their_work(first_closes):
    begun(title="Start").let_go()
    one, other = reopened(), reopened()
    edit(one, title="One")
    if first_closes:
        one.let_go()
    edit(edit(other, title="Othe"), title="Other")
    assert titles() == ["One", "Other"]


def test_a_second_tab_leaves_an_open_project_alone():
    autosave = begun(title="First")
    edit(autosave.follower(replace(autosave.work)), title="Second")
    assert titles() == ["First", "Second"]


@pytest.mark.parametrize("begins", [False, True])
def test_a_full_disk_keeps_the_older_copies_and_is_tried_again(monkeypatch, begins):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    autosave = Autosave(sample(), Store.of()) if begins else edit(begun(title="0"), title="1")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        edit(edit(autosave, title="2"), title="3")
        assert "No space left" in autosave.trouble and not autosave.safe
        assert titles() == ([] if begins else ["1"])
        assert not list(Store.of().folder.glob("*/*.part"))
    autosave.tick(time.monotonic() + LONGEST + 1)
    assert (titles(), autosave.trouble, autosave.safe) == (["3"], "", True)
    assert len(list(Store.of().folder.iterdir())) == 1


def test_a_folder_that_cannot_be_made_is_a_trouble(data_folder):
    data_folder.write_text("a file")
    assert "cannot be written" in begun(title="A").trouble
    assert Store.of().projects() == []


@pytest.mark.parametrize("content", [b"", b"\0" * 99, b'{"stoploc_project":3,"set', b"[]"])
def test_a_damaged_file_falls_back_and_is_left_as_it_is(content):
    (autosave := edit(begun(title="Before"), title="Last")).let_go()
    for name in (LATEST, ABOUT):
        (autosave.folder / name).write_bytes(content)
    (damaged,) = Store.of().projects()
    again = reopened()
    assert again.work.settings.title == "Before"
    edit(again, title="On")
    assert titles() == ["Before", "On"] and (autosave.folder / LATEST).read_bytes() == content
    (autosave.folder / PREVIOUS).write_bytes(content)
    with pytest.raises(InputError):
        damaged.open()


def test_a_crash_between_the_two_renamings_leaves_the_project():
    (autosave := begun(title="A")).let_go()
    (autosave.folder / LATEST).replace(autosave.folder / PREVIOUS)
    edit(reopened(), title="B")
    assert titles() == ["B"]


def test_a_deleted_project_stays_deleted_until_the_next_change():
    autosave = begun(title="A")
    (kept,) = Store.of().projects()
    kept.delete()
    solved(autosave.work)
    autosave.flush()
    assert not list(Store.of().folder.iterdir())
    with pytest.raises(InputError, match="deleted"):
        kept.open()
    edit(autosave, title="B")
    assert titles() == ["B"]


def test_nothing_is_written_while_it_is_off():
    Store.of().turn(on=False)
    autosave = begun(title="A")
    assert titles() == [] and not Store.of().on and Store.of("a visitor").on
    Store.of().turn(on=True)
    autosave.flush()
    assert titles() == ["A"]


def test_only_old_trials_go_unasked(monkeypatch):
    begun(title="Named").let_go()
    (drawn := Autosave(some_work(), Store.of())).let_go()
    still_open = begun(radius=99.0)
    for radius in range(100, 108):
        begun(radius=float(radius)).let_go()
    assert len(titles()) == 3 + store.MOST_TRIALS and "Named" in titles()
    assert drawn.safe and still_open.safe
    monkeypatch.setattr(store, "MOST_PROJECTS", len(titles()))
    assert "Delete some" in begun(title="One more").trouble
    assert not edit(still_open, title="Goes on").trouble and "Goes on" in titles()


@posix
def test_files_are_private(data_folder):
    edit(begun(title="A"), title="B")
    assert not any(path.stat().st_mode & 0o77 for path in (data_folder, *data_folder.rglob("*")))


def test_a_visitors_folder_neither_shows_nor_obeys_the_secret(data_folder):
    folder = Store.of("../projects").folder
    assert folder.parent == data_folder / "visitors" and folder.name.isalnum()


def write_for_ever(name):
    """In a process of its own. Says each title once it is written."""
    autosave = reopened()
    for number in count():
        print(edit(autosave, title=f"{name} {number}").trouble or number, flush=True)


def writing(name):
    code = f"from {__name__} import write_for_ever; write_for_ever({name!r})"
    return subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE)


@pytest.mark.first(seed=1)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_two_processes_that_are_killed_while_writing_lose_only_that_writing(seed):
    begun(title="Start").let_go()
    processes, chance, last = {name: writing(name) for name in "AB"}, random.Random(seed), {}
    try:
        first = {name: process.stdout.readline() for name, process in processes.items()}
    finally:
        for name, process in processes.items():
            time.sleep(chance.uniform(0, 0.3))
            process.kill()
            last[name] = process.communicate()[0]
    for name, title in zip("AB", titles(), strict=True):
        said = int((first[name] + last[name]).split()[-1])
        assert title.startswith(name) and int(title[2:]) >= said
    assert all(project.open()[1] for project in Store.of().projects())  # none is damaged


@posix
@pytest.mark.first(end=1)
@pytest.mark.parametrize("end", ["pass", "launch._hang_up(1, None)"])
@pytest.mark.slow
def test_an_orderly_end_writes_the_last_change(end):
    code = f"""
from stoploc.project import writer
from stoploc.ui import launch
from {__name__} import begun
writer.EVERY = 999
writer.watch(autosave := begun(title="First"), lambda: True)
autosave.work.set(title="Last")
{end}"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT)
    assert titles() == ["Last"]
