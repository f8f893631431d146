"""The live page over HTTP on loopback, from a server in this process."""

import html
import re
from contextlib import contextmanager

import httpx
from surface import json_keys

from kentledge.flows.view.server import serving_page


@contextmanager
def client_of(folder):
    with serving_page(folder, "127.0.0.1", 0) as address:
        url = httpx.URL(address)

        def with_token(request):
            request.url = request.url.copy_merge_params(url.params)

        hooks = {"request": [with_token]}
        base = url.copy_with(query=None)
        with httpx.Client(base_url=base, event_hooks=hooks, trust_env=False, timeout=60) as client:
            yield client


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def answers_of(client, routes):
    """Each route's status, type and fields, when it is asked about a gauge."""
    gauge = re.search(r'type="checkbox"[^>]* value="([^"]+)"', client.get("/gauges").text)[1]
    return {route: _fields(client.get(route, params={"g": gauge})) for route in routes}


def _fields(answer):
    kind = answer.headers["content-type"].partition(";")[0]
    found = {f"status {answer.status_code}", kind}
    if kind == "application/json":
        # Below a chart's own keys are Plotly's, which only say how it is drawn.
        found |= {key for key in json_keys(answer.json(), "key") if key.count(".") <= 2}
    elif kind == "text/csv":
        found |= {f"column {name}" for name in answer.text.splitlines()[0].split(",")}
    return sorted(found)
