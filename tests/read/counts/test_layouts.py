"""Each file has 12 boardings a day at G."""

import io
import json

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely

from stoploc.base.errors import InputError
from stoploc.read.common.archive import zipped
from stoploc.read.common.questions import FileQuestion
from tests.read.counts.cases import FEED, Counted, at_g

FLAGS = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
LAYOUTS = {
    "parts as rows": "stop_id,period,ons\nG,AM,5\nG,PM,7",
    "parts and their total": "stop_id,period,ons\nG,AM,5\nG,PM,7\nG,All day,12",
    "parts as columns": "stop_id,AM Ons,Midday Ons,PM Peak Ons,Off-peak Ons\nG,5,,6,1",
    "columns and their total": "stop_id,am_ons,pm_ons,total_ons\nG,5,6,12",
    "spanned columns": ",AM,,PM,\nstop_id,On,Off,On,Off\nG,5,1,7,1",
    "divided columns": "Stop,Boardings,,Alightings,\n,AM,PM,AM,PM\nG,5,7,1,1",
    "dates": "stop_id,date,ons\nG,2024-06-03,10\nG,2024-06-04,14\nG,2024-06-08,99",
    "a blank date": "stop_id,date,ons\nG,20240603,12\nG,20240604,\nH,20240604,3",
    "months first": "stop_id,date,ons\nG,6/3/2024,10\nG,6/4/2024,14\nG,6/8/2024,99",
    "days first": "stop_id;Datum;Einsteiger\nG;03.06.2024;9,5\nG;04.06.2024;14,5\nG;08.06.2024;99",
    "dates in words": "stop_id,date,ons\nG,3 Jun 2024,12\nG,8 Jun 2024,99",
    "times of dates": "stop_id,date,ons\nG,2024-06-03 08:01,4\nG,2024-06-03 09:00,6\n"
    "G,2024-06-04 08:02,14",
    "trips on different dates": "trip_id,stop_id,service_date,boardings\nt5,G,20240603,4\n"
    "t5,G,20240604,6\nt6,G,20240605,7",
    "kinds of day": "stop_id,Day Type,ons\nG,Weekday,12\nG,Saturday,5\nG,Sunday,3",
    "days of the week": "stop_id,day_of_week,ons\nG,Monday,10\nG,Tue,14\nG,Sun,3",
    "kinds as columns": "stop_id,Weekday Boardings,Saturday Boardings,SUN_ON\nG,12,5,3",
    "days as columns": "stop_id,mon_ons,tue_ons,sat_ons\nG,10,14,3",
    "flags": f"stop_id,ons,{FLAGS}\nG,12,1,1,1,1,1,0,0\nG,5,0,0,0,0,0,1,1",
    "seasons": "stop_id,season,ons\nG,Fall 2023,10\nG,Fall 2024,14",
    "a period's total": f"stop_id,total_boardings,ridership_start_date,ridership_end_date,{FLAGS}\n"
    "G,240,20240601,20240630,1,1,1,1,1,0,0",
    "a week's": "stop_id,weekly boardings\nG,84",
    "a year's": "stop_id,annual boardings\nG,4383",
    "a title's day": "Monthly report: average weekday\n\nstop_id,boardings\nG,12",
    "spellings": "route,dir,stop_id,period,date,ons\n1,In,G,AM,20240603,10\n"
    "r1,IN.,g,am,20240604,14",
    "a trip's": "stop_id,boardings per trip\nG,6",
    "trips of parts": "stop_id,period,trips,avg_trip_ons\nG,AM,2,3\nG,PM,4,1.5",
    "titles and totals": "Stop report\nFall 2024\n\nStop ID,Ons\nG,12\nTotal,12\n,12",
    "other counts": "stop_id,bike_boardings,boardings,on_board,max_ons,% of ons\nG,1,12,30,40,5",
    "riders": "Stop #\tRidership\nG\t12",
    "merged cells": "route,stop_id,ons\n1,H,1\n,G,12\n,F,1",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_ordinary_layout_is_read_without_a_question(layout):
    assert at_g(LAYOUTS[layout]) == 12


def test_the_day_of_the_service_chooses_rows_and_columns():
    saturday = {"date": "2024-06-08"}
    assert Counted("stop_id,day,ons\nA,Wkdy,9\nA,Sat,5", **saturday).on == {
        "ABCD": [5, None, None, None],
        "ABC": [0, None, None],
    }
    assert Counted("stop_id,wkdy_on,sat_on\nA,9,5", **saturday).match.boardings == 5
    read = Counted("stop_id,day,ons\nA,Weekday,9", **saturday)
    assert read.match.boardings == 9 and "nothing is counted on a Saturday" in read.notes


def test_a_summary_by_part_of_the_day_gives_its_totals_not_its_trips():
    header = (
        "SERVICE_CHANGE_NUM,STOP_ID,STOP_SEQUENCE_NUM,DAY_PART_CD,SERVICE_RTE_NUM,INBD_OUTBD_CD,"
        "TRIP_COMPASS_DIR_CD,OBSERVED_TRIPS_IDS,AVG_TRIP_BOARDINGS,AVG_TOTAL_BOARDINGS,"
        "AVG_TRIP_ALIGHTINGS,AVG_TOTAL_ALIGHTINGS,AVG_TRIP_DEPARTING_LOAD\n"
    )
    rows = "9,G,2,AM,1,I,N,2,2.5,5,1,2,8\n9,G,2,XNT,1,I,N,7,1,7,0.1,1,8\n9,A,1,AM,1,O,S,4,1,4,0,0,4"
    read = Counted(header + rows)
    assert (read.on["HGFE"][1], read.off["HGFE"][1], read.match.boardings) == (12, 3, 16)


@pytest.mark.parametrize(
    "text, hint, answer",
    [
        ("stop_id,month,ons\nG,June,365.25", "counts_per", "month"),
        ("stop_id,start_date,end_date,ons\nG,2024-06-01,2024-06-10,120", "counts_per", "period"),
        ("Annual report\nstop_id,ons\nG,4383", "counts_per", "year"),
        ("stop_id,ons\nG,4383", "counts_per", "year"),
        ("stop_id,ons_2023,ons_2024\nG,5,12", "boardings", "ONS_2024"),
        ("stop_id,early,late\nG,5,7", "boardings", ["early", "late"]),
        ("kerb,ons\nG,12", "stop_column", "kerb"),
    ],
)
def test_what_is_unclear_is_asked_and_a_hint_settles_it(text, hint, answer):
    with pytest.raises(FileQuestion, match=f"--{hint.replace('_', '-')}") as asked:
        Counted(text)
    assert asked.value.guess.hint == hint
    assert at_g(text, **{hint: answer}) == 12


def test_too_few_riders_for_a_day_are_asked_about():
    text = "stop_id,ons\nH,0.5\nG,0.25\nF,0.25\nE,0"
    with pytest.raises(FileQuestion, match=r"0\.5 boardings a trip"):
        Counted(text)
    assert (at_g(text, counts_per="trip"), at_g(text, counts_per="day")) == (0.5, 0.25)


def test_kinds_of_day_that_cannot_be_told_are_said_to_be_averaged():
    read = Counted("stop_id,day_type,ons\nG,1,20\nG,2,4")
    assert read.match.boardings == 12 and "“1” and “2” in “day_type” were averaged" in read.notes


def test_a_bad_cell_is_unknown_and_named():
    read = Counted("stop_id,ons\nH,3\nG,many\nF,4\nA,-2\nB,8")
    assert read.on["HGFE"] == [3, None, 4, None] and "“many”" in read.notes
    with pytest.raises(InputError, match="no column “riders”"):
        Counted("stop_id,ons\nH,3", boardings="riders")


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def test_a_workbook_gives_the_sheet_with_counts_or_asks():
    rows = [["Riders"], [], ["Route", "Stop ID", "Ons"], [1, "G", 12], ["Total", None, 12]]
    assert at_g(workbook(About=[["Made up"]], Counts=rows)) == 12
    both = workbook(Weekday=rows, Saturday=[["Stop ID", "Ons"], ["G", 3]])
    with pytest.raises(FileQuestion, match="--sheet"):
        Counted(both)
    assert at_g(both, layers="weekday") == 12


FEATURE = {
    "type": "Feature",
    "geometry": {"type": "Point", "coordinates": [11, 48]},
    "properties": {"STOP_ID": "G", "AVG_BOARDI": 12.0},
}


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp", "kml"])
@pytest.mark.slow
def test_a_gis_layer_needs_only_its_attributes(suffix, tmp_path):
    if suffix == "geojson":
        data = json.dumps({"type": "FeatureCollection", "features": [FEATURE]})
    else:
        point = np.array([shapely.Point(11, 48).wkb], dtype=object)
        cells, fields = [np.array(["G"], dtype=object), np.array([12.0])], [*FEATURE["properties"]]
        path = tmp_path / f"counts.{suffix}"
        driver = "LIBKML" if suffix == "kml" else None
        pyogrio.raw.write(
            path, point, cells, fields, driver=driver, geometry_type="Point", crs="EPSG:4326"
        )
        files = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
        data = zipped(files) if suffix == "shp" else path.read_bytes()
    assert at_g(data) == 12


def test_gtfs_ride_is_found_in_the_feed_itself():
    feed = {f"{name}.txt": text.encode() for name, text in FEED.items()}
    with pytest.raises(InputError, match=r"neither board_alight\.txt nor ridership\.txt"):
        Counted(zipped(feed))
    feed["ridership.txt"] = b"stop_id,total_boardings\nG,3\n"
    assert at_g(zipped(feed)) == 3
    feed["board_alight.txt"] = LAYOUTS["trips on different dates"].encode()
    assert (at_g(zipped(feed)), at_g(zipped(feed), layers="ridership.txt")) == (12, 3)
