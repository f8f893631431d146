"""Ground profiles taken from AGS4 files."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

from kentledge.schemas.errors import InputError, UsageError
from kentledge.schemas.findings.files import BLANK_DEPTH_UNIT
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.source import inside_site
from kentledge.transforms.readers.formats.ags_strata import Stratum, read_strata
from kentledge.transforms.readers.limits import check_whole_file
from kentledge.transforms.readers.text.decoding import TextFile
from kentledge.transforms.readers.values.header_text import fold


def expand(document: dict[str, Any], folder: Path) -> list[Finding]:
    """Gives each `[[ground]]` that has `ags` its layers, in place.

    Returns what was assumed.
    """
    assumed: dict[str, set[str]] = {}
    lines: dict[Path, list[str]] = {}
    for ground in document.get("ground", []):
        if not isinstance(ground, dict) or "ags" not in ground:
            continue
        where = f"{folder / 'site.toml'}: ground[{ground.get('id', '?')}]"
        name = _below_site(ground["ags"], where)
        path = folder / name
        try:
            if path not in lines:
                check_whole_file(path.stat().st_size, name, "an AGS4 file")
                data = path.read_bytes()
                lines[path] = TextFile(io.BytesIO(data), len(data), name, None).lines()
            location = str(ground.get("ags_location", ground.get("id")))
            strata = read_strata(lines[path], name, location, assumed.setdefault(name, set()))
        except OSError as error:
            raise UsageError(f"{where}.ags: {name}: {error.strerror}") from None
        except InputError as error:
            raise UsageError(f"{where}.ags: {error}") from None
        ground["layers"] = _layers(strata, ground, where)
    return [
        BLANK_DEPTH_UNIT(headings=sorted(headings)).about(name)
        for name, headings in assumed.items()
        if headings
    ]


def _below_site(name: object, where: str) -> str:
    if isinstance(name, str) and "\0" not in name:
        with suppress(ValueError):
            return inside_site([name])[0]
    raise UsageError(f"{where}.ags: needs the path of a file below the site's folder")


def _layers(strata: list[Stratum], ground: dict[str, Any], where: str) -> list[dict[str, Any]]:
    """The site file's own values outrank the AGS4 file's."""
    layers = []
    for stratum in strata:
        measured = {
            "unit_weight": ground.get("unit_weight"),
            "ucs": None if stratum.ucs_kpa is None else f"{stratum.ucs_kpa:.9g} kPa",
            "rqd": stratum.rqd,
            "spt_n": stratum.spt_n,
        }
        known = {key: value for key, value in measured.items() if value is not None}
        layers.append({"name": stratum.name, "base": f"{stratum.base_m:.9g} m", **known})
    names = ", ".join(f"{stratum.name!r} (to {stratum.base_m:g} m)" for stratum in strata)
    additions = ground.get("layers", [])
    if not isinstance(additions, list) or not all(isinstance(keys, dict) for keys in additions):
        raise UsageError(f"{where}.layers: needs a list of tables, each with a stratum's name")
    for keys in sorted(additions, key=lambda keys: " #" in str(keys.get("name"))):
        wanted = fold(str(keys.get("name", "")))
        chosen = [
            layer
            for layer, stratum in zip(layers, strata, strict=True)
            if wanted in (fold(stratum.name), fold(stratum.geology))
        ]
        if not chosen:
            raise UsageError(f"{where}.layers: no stratum {keys.get('name')!r}; there are {names}")
        for layer in chosen:
            layer |= {key: value for key, value in keys.items() if key != "name"}
    if not all("unit_weight" in layer for layer in layers):
        raise UsageError(f"{where}.unit_weight: needed, here or in `layers` for each of {names}")
    return layers
