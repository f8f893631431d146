"""Gathers what the design engine needs: soundings, the published tests and the site's."""

from functools import cache
from pathlib import Path

import polars as pl

from kentledge.flows.design.contract import Request
from kentledge.schemas.digests import product_version
from kentledge.schemas.errors import InputError, UsageError
from kentledge.schemas.findings.designs import SIMULATED_SOUNDING
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import SoundedProfile
from kentledge.schemas.site.rock import CalibrationSettings, MethodKeys
from kentledge.schemas.site.soil import CptFile
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.calibration.rock.cases import RockDataset, published_datasets
from kentledge.transforms.calibration.rock.datasets import rock_studies
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.engine import Design
from kentledge.transforms.design.evidence import Evidence
from kentledge.transforms.design.rock.method_choice import SocketMethods
from kentledge.transforms.methods.predictions import fingerprint
from kentledge.transforms.methods.registry import plugin_failures, registered_methods
from kentledge.transforms.readers.soundings.files import read_cpt, read_spt
from kentledge.transforms.soil.column import SoilColumn, soil_column
from kentledge.transforms.soil.soundings import cpt_table, spt_table
from kentledge.warehouse.published.rock_sockets import published_cases

_published_fits: dict[str, list[Row]] = {}


def assemble(brief: Brief, request: Request) -> tuple[Design, list[Finding]]:
    """Returns the design, and what was found in gathering it."""
    keys, column, socket_methods = brief.keys, None, None
    evidence, findings = Evidence(request.calibration, keys.dataset), list(plugin_failures())
    if brief.counts_soil:
        column, about_soundings = read_column(keys.ground, request.path)
        findings += about_soundings
    if brief.rock_top_m is not None:
        methods = registered_methods(keys.methods)
        socket_methods = SocketMethods(brief, methods, published_fits(keys), evidence.coefficients)
    return Design(brief, evidence, column, socket_methods), findings


@cache
def published_sockets() -> list[RockDataset]:
    return published_datasets(published_cases(), {})


def published_fits(keys: MethodKeys) -> list[Row]:
    """Returns the rows of `coefficient_fits` of the published tests. They are fitted only once."""
    shared = {name: getattr(keys, name) for name in MethodKeys.model_fields}
    methods = registered_methods(keys.methods)
    if (key := repr((shared, fingerprint(methods.values())))) not in _published_fits:
        settings = CalibrationSettings().model_copy(update=shared)
        studies = rock_studies(published_sockets(), "", [], methods, settings, product_version())
        _published_fits[key] = pl.concat(s.table(CoefficientFits) for s in studies).to_dicts()
    return _published_fits[key]


def read_column(ground: SoundedProfile, design_file: Path) -> tuple[SoilColumn, list[Finding]]:
    tables: dict[str, pl.DataFrame] = {}
    findings = []
    for name, keys in (("cpt", ground.cpt), ("spt", ground.spt)):
        if keys is None:
            continue
        try:
            data = (design_file.parent / keys.file).read_bytes()
            sounding = read_cpt(data, keys) if isinstance(keys, CptFile) else read_spt(data, keys)
        except OSError as error:
            raise UsageError(f"ground.{name}: {keys.file}: {error.strerror}") from None
        except InputError as error:
            raise UsageError(f"ground.{name}: {error}") from None
        tables[name], found = (cpt_table if name == "cpt" else spt_table)(ground, sounding)
        if keys.simulated:
            findings.append(SIMULATED_SOUNDING().about(keys.file))
        findings += found
    return soil_column(ground, tables.get("cpt"), tables.get("spt")), findings
