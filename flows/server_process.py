"""A Prefect server on loopback that lives only as long as the process that started it.

Prefect's own temporary server outlives a parent that is killed. This one ends when its standard
input closes, which the system sees to. Arguments: the port or 0, and `temporary` or `full`.
"""

import gc
import os
import socket
import sys
import threading
import time

_GRACE_SECONDS = 3


def _take_input() -> int:
    """Move the parent's pipe off standard input.

    On Windows, a library that looks at standard input as it loads, as NumPy does, waits for any
    read of it to end. So does a new Python process that inherits it.
    """
    pipe = os.dup(sys.stdin.fileno())
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, sys.stdin.fileno())
    os.close(nothing)
    return pipe


def _end_with_parent(pipe: int, stopping: threading.Event) -> None:
    while os.read(pipe, 1):
        pass
    stopping.set()
    time.sleep(_GRACE_SECONDS)
    os._exit(0)


def main(port: int, kind: str) -> None:
    stopping = threading.Event()
    threading.Thread(target=_end_with_parent, args=[_take_input(), stopping], daemon=True).start()
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        listener = socket.create_server(("127.0.0.1", 0))
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
    print(url, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.environ["PREFECT_API_URL"] = url

    gc.disable()  # loading makes many objects and little garbage
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def on_tick(self, counter: int) -> bool:
            return stopping.is_set() or await super().on_tick(counter)

    app = create_app(ephemeral=kind == "temporary", final=True)
    gc.freeze()
    gc.enable()
    Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=1)).run([listener])
    os._exit(0)  # tearing down the interpreter takes seconds


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
