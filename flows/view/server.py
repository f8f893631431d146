"""The page's server, in a thread of `view` or of `serve`."""

import os
import re
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn

from kentledge.flows.progress.console import tell
from kentledge.flows.view.app import application, is_loopback
from kentledge.schemas.errors import UsageError

TOKEN_VARIABLE = "KENTLEDGE_VIEW_TOKEN"
USUAL_PORT = 8470
_PORTS = range(65536)
_PORTS_TRIED = 20  # from the usual one, so that several sites keep their addresses
_STOPPING_S = 2


def _token() -> str:
    token = os.environ.get(TOKEN_VARIABLE) or secrets.token_urlsafe(24)
    if not re.fullmatch(r"[A-Za-z0-9_-]{16,}", token):
        raise UsageError(f"{TOKEN_VARIABLE} needs 16 or more letters, digits, - or _")
    return token


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        for usual in range(USUAL_PORT, USUAL_PORT + _PORTS_TRIED):
            with suppress(OSError, TypeError):
                return socket.create_server((host, usual), family=family)
    elif port not in _PORTS:
        raise UsageError(f"{port} is not a port: give a number from 0 to {_PORTS[-1]}")
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, TypeError) as error:  # TypeError, for a host name that cannot be encoded
        raise UsageError(f"the page cannot listen on {host}, port {port or 0}: {error}") from None


@contextmanager
def serving_page(folder: Path, host: str, port: int | None) -> Iterator[str]:
    """Yields the page's address, token included. It can be opened at once."""
    token = _token()
    config = uvicorn.Config(
        application(folder, token, host),
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,  # the token is in each address
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_STOPPING_S,
    )
    server = uvicorn.Server(config)
    with _listen(host, port) as listener:
        bound, port = listener.getsockname()[:2]
        if not is_loopback(bound):
            tell("warning: the page is open to the network, and is not encrypted")
        name = socket.gethostname() if bound in ("0.0.0.0", "::") else host
        thread = threading.Thread(target=server.run, args=([listener],), name="page", daemon=True)
        thread.start()
        try:
            yield f"http://{f'[{name}]' if ':' in name else name}:{port}/?token={token}"
        finally:
            server.should_exit = True
            thread.join(2 * _STOPPING_S)
