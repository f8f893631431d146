"""The page's routes, behind its token. All of them only read."""

import base64
import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import (
    FileResponse,
    HTMLResponse,
    JSONResponse,
    PlainTextResponse,
    Response,
    StreamingResponse,
)
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kentledge.flows.progress import log
from kentledge.flows.view import answers
from kentledge.schemas.errors import KentledgeError
from kentledge.warehouse.reports.live.pages import TITLES

# Plotly adds an empty <style> and then fills it through the DOM. This is the hash of no text.
_EMPTY_STYLE = f"'sha256-{base64.b64encode(hashlib.sha256().digest()).decode()}'"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE};"
        " img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none';"
        " frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_OWN_ASSETS = "kentledge.warehouse.reports.live.assets"
# Each one's package, folder and type. Windows may give .js a type that a browser will not run.
_ASSETS = {
    "plotly.min.js": ("plotly", "package_data", "text/javascript"),
    "page.js": (_OWN_ASSETS, "", "text/javascript"),
    "gauges.js": (_OWN_ASSETS, "", "text/javascript"),
    "page.css": (_OWN_ASSETS, "", "text/css"),
}
_Endpoint = Callable[[Request], Response]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_own_host(header: str, listening_on: str) -> bool:
    """Refuses a web site that points its own name at this machine. A tunnel may change the port."""
    name = (header[1:].partition("]")[0] if header[:1] == "[" else header.partition(":")[0]).lower()
    if is_loopback(name) or is_loopback(listening_on):
        return is_loopback(name)
    try:
        ipaddress.ip_address(name)
    except ValueError:
        machine = socket.gethostname().lower()
        return name in (listening_on.lower(), machine, f"{machine}.local")
    return True


def _guarded(app: ASGIApp, token: str, host: str) -> ASGIApp:
    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request, answer = Request(scope), app
        if not is_own_host(request.headers.get("host", ""), host):
            answer = PlainTextResponse("This page is not served under that host name.", 403)
        elif not hmac.compare_digest(
            request.query_params.get("token", "").encode(), token.encode()
        ):
            words = "Open the whole address that Kentledge printed, with its token."
            answer = PlainTextResponse(words, 403)
        await answer(scope, receive, send_with_headers)

    return guard


def _explained(endpoint: _Endpoint) -> _Endpoint:
    def answer(request: Request) -> Response:
        try:
            return endpoint(request)
        except answers.BadRequestError as error:
            return PlainTextResponse(_encoded(str(error)), 400)
        except (KentledgeError, OSError) as error:
            return PlainTextResponse(_encoded(str(error)), 503)
        except Exception as error:
            return PlainTextResponse(_encoded(log.fault(error)), 500)

    return answer


def _encoded(text: str) -> bytes:
    """A folder's name may hold bytes that are no text."""
    return text.encode(errors="backslashreplace")


def _asset(name: str) -> _Endpoint:
    package, folder, media_type = _ASSETS[name]
    spec = find_spec(package)  # found without the time that importing Plotly takes
    if not spec or not spec.origin:
        raise KentledgeError(f"the page needs the package {package}: install Kentledge again")
    path = Path(spec.origin).parent / folder / name
    keep = "private, max-age=86400" if package == "plotly" else "no-store"
    return lambda _: FileResponse(path, media_type=media_type, headers={"Cache-Control": keep})


def application(folder: Path, token: str, host: str) -> ASGIApp:
    def page(name: str) -> _Endpoint:
        return lambda _: HTMLResponse(_encoded(answers.page(folder, name, token)))

    def download(request: Request) -> Response:
        headers = {"Content-Disposition": 'attachment; filename="readings.csv"'}
        rows = answers.readings_csv(folder, request.query_params)
        return StreamingResponse(rows, headers=headers, media_type="text/csv")

    endpoints: dict[str, _Endpoint] = {
        **{name: page(name) for name in TITLES},
        **{f"assets/{name}": _asset(name) for name in _ASSETS},
        "edition": lambda _: PlainTextResponse(answers.edition(folder)),
        "series": lambda request: JSONResponse(answers.series(folder, request.query_params)),
        "reading": lambda request: JSONResponse(answers.reading(folder, request.query_params)),
        "readings.csv": download,
    }
    routes = [Route(f"/{path}", _explained(endpoint)) for path, endpoint in endpoints.items()]
    return _guarded(Starlette(routes=routes), token, host)
