"""From a design file, and perhaps a coefficient file, to its answer."""

import importlib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from kentledge.flows.design.contract import Answer, Request
from kentledge.schemas.coefficient_file import CoefficientFile
from kentledge.schemas.errors import UsageError
from kentledge.schemas.toml_files import parse_toml, validate
from kentledge.schemas.units import SystemName, UnitSystem

KINDS = ("rock_socket", "caisson_sinking", "pile_group", "pile_settlement", "pile_capacity")


def design_from_file(
    path: Path, calibration: Path | None = None, units: SystemName = "si", plot: Path | None = None
) -> Answer:
    document = parse_toml(_read(path), str(path))
    kind = document.pop("kind", None)
    if kind not in KINDS:
        raise UsageError(f"{path}: kind: must be one of {', '.join(KINDS)}; got {kind!r}")
    return design_from_keys(kind, document, path, calibration, units, plot)


def design_from_keys(
    kind: str,
    document: dict[str, Any],
    path: Path,
    calibration: Path | None = None,
    units: SystemName = "si",
    plot: Path | None = None,
) -> Answer:
    """`path` is what errors name, and what other files are relative to."""
    coefficients = read_coefficients(calibration) if calibration else None
    return answer_to(kind, document, Request(path, coefficients, UnitSystem(units), plot))


def answer_to(kind: str, document: dict[str, Any], request: Request) -> Answer:
    """Every error gets the name of the design file here."""
    module = importlib.import_module(f"kentledge.flows.design.{kind}")
    file = validate(module.KEYS, document, str(request.path))
    try:
        answer: Answer = module.design(file, request)
    except UsageError as error:
        raise UsageError(f"{request.path}: {error}") from None
    return answer


def read_coefficients(path: Path) -> CoefficientFile:
    if path.is_dir():
        beside = path / "coefficients.json"
        path = beside if beside.exists() else path / "exports" / "coefficients.json"
    try:
        return CoefficientFile.model_validate_json(_read(path).removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "its text"
        raise UsageError(
            f"{path} is not a coefficient file that this release reads: {place}: {fault['msg']}"
        ) from None


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
