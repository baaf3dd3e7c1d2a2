"""Distances in the system that StopLoc computes in, against geodesics on the ellipsoid."""

import numpy as np
import pytest
from pyproj import Geod

from stoploc.geometry.projection import DEGREES, convert, scale_error, working_crs

GEOD = Geod(ellps="WGS84")
TRUE = {
    "LAEA in Berlin": ("EPSG:3035", 13.4, 52.5),
    "UTM beyond its zone": ("EPSG:25832", 14.9, 51.1),
    "Gauss-Krüger": ("EPSG:31467", 10.5, 52.3),
    "southern UTM": ("EPSG:31982", -51.2, -30.0),
    "the meridian of Paris": ("EPSG:27572", 2.3, 48.9),
    "axes to the south and west": ("EPSG:2065", 14.4, 50.1),
    "across 180°": ("EPSG:3460", 179.99, -16.8),
}
FALSE = {
    "LAEA in Lisbon": ("EPSG:3035", -9.14, 38.72),
    "LAEA in Nicosia": ("EPSG:3035", 33.4, 35.2),
    "Albers in Miami": ("EPSG:5070", -80.2, 25.8),
    "Lambert for Europe": ("EPSG:3034", 10.0, 50.0),
    "Web Mercator": ("EPSG:3857", 10.0, 50.0),
    "Web Mercator on the equator": ("EPSG:3857", 32.6, 0.3),
    "sinusoidal": ("ESRI:54008", 10.0, 20.0),
    "Mollweide": ("ESRI:54009", 12.0, 41.0),
    "feet": ("EPSG:2263", -74.0, 40.7),
}
ALL = TRUE | FALSE


def star(lon, lat, metres):
    """A place, and those `metres` from it in every direction."""
    azimuths = np.arange(0.0, 360, 2)
    ones = np.ones(len(azimuths))
    tips = GEOD.fwd(lon * ones, lat * ones, azimuths, metres * ones)[:2]
    return np.vstack([(lon, lat), np.column_stack(tips)])


def rays(degrees, crs):
    xy = convert(degrees, DEGREES, crs)
    return np.hypot(*(xy[1:] - xy[0]).T)


@pytest.mark.parametrize("crs, lon, lat", ALL.values(), ids=ALL)
def test_ten_km_measure_ten_km_in_every_direction(crs, lon, lat):
    degrees = star(lon, lat, 10_000)
    chosen = working_crs(degrees, crs)
    assert rays(degrees, chosen) == pytest.approx(10_000, rel=0.005)
    assert (chosen == crs) == ((crs, lon, lat) in TRUE.values())


@pytest.mark.parametrize("crs, lon, lat", ALL.values(), ids=ALL)
def test_the_scale_error_is_that_of_the_worst_direction(crs, lon, lat):
    worst = np.abs(rays(star(lon, lat, 100), crs) / 100 - 1).max()
    assert scale_error(np.array([[lon, lat]]), crs) == pytest.approx([worst], abs=3e-4)


def test_a_system_that_is_true_only_in_the_middle_of_the_network_is_not_used():
    degrees = np.column_stack([np.full(3000, 10.0), np.linspace(-9, 9, 3000)])
    assert working_crs(degrees, "EPSG:3395") != "EPSG:3395"  # 1 / cos 9° is 1.012


def test_a_continent_keeps_the_system_that_was_made_for_it():
    coasts = np.array([(-122.3, 47.6), (-118.2, 34.1), (-80.2, 25.8), (-71.1, 42.4)])
    assert working_crs(coasts, "EPSG:5070") == "EPSG:5070"
