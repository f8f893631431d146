"""A ground's soundings, as rows of `cpt_readings` and `spt_readings`."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from kentledge.schemas.findings import soundings as codes
from kentledge.schemas.findings.files import FOUND_IN
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Profile, SoundedProfile
from kentledge.transforms import ground
from kentledge.transforms.arrays import Array
from kentledge.transforms.readers.soundings.sounding import Sounding
from kentledge.transforms.soil import classes, cone
from kentledge.transforms.soil.gaps import CPT, SPT, Readings, SoundingKind

_MOST_REJECTS_NAMED = 5
_NOTABLE_SEAM_M = 0.5


def cpt_table(profile: Profile, sounding: Sounding) -> tuple[pl.DataFrame, list[Finding]]:
    """The readings with qt, Ic and the class; and every finding about them, rejects included."""
    rows, assumed = sounding.rows, []
    depth_m, qc_kpa, given_kpa, fs_kpa, u2_kpa = (
        rows[name].to_numpy() for name in ("depth_m", "qc_kpa", "qt_kpa", "fs_kpa", "u2_kpa")
    )
    ratio = sounding.area_ratio or cone.USUAL_AREA_RATIO
    corrected_kpa = np.maximum(cone.corrected_resistance_kpa(qc_kpa, u2_kpa, ratio), 0.0)
    qt_kpa = np.where(np.isnan(given_kpa), corrected_kpa, given_kpa)
    if not sounding.area_ratio and (np.isnan(given_kpa) & ~np.isnan(u2_kpa)).any():
        assumed.append(codes.NO_AREA_RATIO(ratio=ratio))
    effective_kpa = ground.effective_stress_kpa(profile, depth_m)
    total_kpa = ground.overburden_kpa(profile, depth_m)
    qtn, friction_ratio, ic = cone.robertson_2009(qt_kpa, fs_kpa, total_kpa, effective_kpa)
    assumed += _sand_in_clay(profile, depth_m, ic)
    derived = {
        "qt_kpa": qt_kpa,
        "effective_stress_kpa": effective_kpa,
        "qtn": qtn,
        "friction_ratio": friction_ratio,
        "ic": ic,
    }
    table = rows.drop("text").with_columns(
        *(pl.Series(name, values, nan_to_null=True) for name, values in derived.items()),
        soil=pl.Series(classes.names_of(classes.from_behaviour(ic)), dtype=pl.String),
    )
    return table, _findings(profile, sounding, [*assumed, *_about_gaps(profile, rows, CPT)])


def _sand_in_clay(profile: Profile, depth_m: Array, ic: Array) -> list[Finding]:
    is_within = depth_m <= profile.layers[-1].base_m
    index = ground.layer_index(profile, depth_m[is_within])
    is_sand = classes.is_contradicted(classes.stated_in(profile.layers)[index], ic[is_within])
    spacing_m = np.diff(depth_m, prepend=depth_m[0])[is_within]
    thickness_m = np.bincount(index, spacing_m * is_sand, len(profile.layers))
    return [
        codes.SAND_IN_CLAY(layer=layer.name, thickness_m=sand_m)
        for layer, sand_m in zip(profile.layers, thickness_m, strict=True)
        if sand_m > _NOTABLE_SEAM_M
    ]


def spt_table(profile: SoundedProfile, sounding: Sounding) -> tuple[pl.DataFrame, list[Finding]]:
    """The tests with N60; and every finding about them, rejects included."""
    rows, assumed = sounding.rows.drop("text"), []
    if profile.spt_energy_ratio is None and rows["energy_ratio"].has_nulls():
        assumed.append(codes.NO_HAMMER_ENERGY())
    ratio = rows["energy_ratio"].fill_null(profile.spt_energy_ratio or cone.STANDARD_ENERGY_RATIO)
    corrected = cone.n60(rows["spt_n"].to_numpy(), ratio.to_numpy())
    table = rows.with_columns(ratio, n60=pl.Series(corrected))
    return table, _findings(profile, sounding, [*assumed, *_about_gaps(profile, rows, SPT)])


def _about_gaps(profile: Profile, rows: pl.DataFrame, kind: SoundingKind) -> Iterator[Finding]:
    readings = Readings(rows["depth_m"].to_numpy(), kind)
    if gaps_m := [gap for gap in readings.gaps_m if gap[0] < profile.layers[-1].base_m]:
        (top_m, bottom_m), more = gaps_m[0], len(gaps_m) - 1 or None
        yield codes.GAP_IN_SOUNDING(top_m=top_m, bottom_m=bottom_m, more=more, key=kind.key)
    if count := int(readings.is_short_gap.sum()):
        yield codes.READINGS_MISSING(count=count)


def _findings(profile: Profile, sounding: Sounding, assumed: list[Finding]) -> list[Finding]:
    """Each names the sounding's file, since a ground may have two."""
    findings = sounding.notes + assumed
    depth_m, base_m = sounding.rows["depth_m"][-1], profile.layers[-1].base_m
    if depth_m > base_m:
        findings.append(codes.SOUNDING_BELOW_LAYERS(depth_m=depth_m, base_m=base_m))
    if sounding.rejects:
        first, *others = sounding.rejects[:_MOST_REJECTS_NAMED]
        findings.append(
            codes.SOUNDING_ROWS_REJECTED(
                line=first.line,
                reason=first.finding,
                other_lines=[reject.line for reject in others],
                more=len(sounding.rejects[_MOST_REJECTS_NAMED:]) or None,
            )
        )
    if sounding.file is None:
        return findings
    return [finding.with_aside(FOUND_IN(place=sounding.file)) for finding in findings]
