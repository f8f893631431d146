"""The JSON Schemas as files beside a site file, where an editor finds them."""

import importlib
import json
from pathlib import Path

from kentledge.flows.design.files import KINDS
from kentledge.schemas.json_schema import Schema, design_schema, site_schema
from kentledge.warehouse.layout import write_whole

FOLDER = ".schemas"  # hidden, so that no source's pattern takes its files for logs


def schemas() -> dict[str, Schema]:
    models = {
        kind: importlib.import_module(f"kentledge.flows.design.{kind}").KEYS for kind in KINDS
    }
    return {"site": site_schema(), "design": design_schema(models)}


def directive(name: str) -> str:
    """The first line of a TOML file, as the Taplo and Tombi language servers read it."""
    return f"#:schema ./{FOLDER}/{name}.json"


def write_schemas(folder: Path) -> None:
    for name, schema in schemas().items():
        text = json.dumps(schema, indent=1) + "\n"
        write_whole(folder / FOLDER / f"{name}.json", text.encode())
