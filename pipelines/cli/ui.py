import os
import signal
import sys
from typing import Annotated

import typer

LOOPBACK = "127.0.0.1"


def ui(port: Annotated[int, typer.Option(min=1, max=65535, help="On this machine only.")] = 3000) -> None:
    """Start Dagster's UI and daemon. Ctrl-C stops them."""
    import socket

    from pipelines.graph.instance import GRAPH_PAGE, dagster_home
    from warehouse.home import HOME_VARIABLE, Home

    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise OSError(f"port {port} cannot be used ({os.strerror(error.errno or 0)}); try --port") from None
    home = Home.locate()
    folder = dagster_home(home)
    environment = os.environ | {
        HOME_VARIABLE: str(home.root),
        "DAGSTER_HOME": str(folder),
        "PYTHONWARNINGS": "ignore:Function `dev_command` is superseded",
    }
    print(f"Starting Dagster at http://{LOOPBACK}:{port}")
    print(f"The asset graph: http://{LOOPBACK}:{port}{GRAPH_PAGE}", flush=True)
    # Started in the background, Dagster would inherit an ignored SIGINT, and then ignore SIGTERM too.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.chdir(folder)  # it imports from its folder, and the user's may have a `pipelines` of its own
    command = ["-m", "dagster", "dev", "-w", "workspace.yaml", "-h", LOOPBACK, "-p", str(port)]
    os.execve(sys.executable, [sys.executable, *command], environment)
