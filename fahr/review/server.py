"""Serve a review on the loopback address."""

import logging
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import waitress

from fahr.errors import FahrError
from fahr.review.api import make_app
from fahr.review.folder import WorkFolder
from fahr.review.guards import HOST, LARGEST_REQUEST, Guard
from fahr.review.options import Options
from fahr.review.session import Session
from fahr.review.worker import Worker

THREADS = 16  # more than two tabs can keep busy with pictures, so an edit never waits for one


@dataclass(frozen=True)
class Server:
    address: str
    session: Session
    http: Any  # `run` answers requests until Ctrl-C


@contextmanager
def serving(
    path: Path, options: Options, port: int | None, new_worker: Callable[..., Worker] = Worker
) -> Iterator[Server]:
    """The pages are being read as soon as it is entered."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with ExitStack() as stack:
        folder = stack.enter_context(closing(WorkFolder(path)))
        listener = stack.enter_context(_listening(port, folder.get("port", 0)))
        folder.set("port", port := listener.getsockname()[1])
        session = stack.enter_context(closing(Session(folder, options, new_worker)))
        guard = Guard(make_app(session), port)
        http = waitress.create_server(
            guard,
            sockets=[listener],
            threads=THREADS,
            max_request_body_size=LARGEST_REQUEST,
            ident="fahr",
        )
        session.start()
        yield Server(guard.address, session, http)


def _listening(port: int | None, last: int) -> socket.socket:
    """By default on the port of last time: the browser keeps unsaved edits for each port."""
    if port is None:
        with suppress(OSError):
            return socket.create_server((HOST, last))
    try:
        return socket.create_server((HOST, port or 0))
    except (OSError, OverflowError) as error:
        cause = str(error).partition(" (while")[0]
        raise FahrError(f"cannot listen on port {port}: {cause}; leave out --port") from error
