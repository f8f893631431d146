"""The ground cut into thin cells, each with all that is known of its soil."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from kentledge.schemas.errors import UsageError
from kentledge.schemas.materials import STRONGEST_CLAY_KPA
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.soil import DENSITIES
from kentledge.transforms import ground
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.soil import classes, cone
from kentledge.transforms.soil.gaps import CPT, SPT, Readings, SoundingKind
from kentledge.transforms.soil.steps import bridged

_CELL_M = 0.05  # a CPT's own spacing is used where it is finer
_SLIVER_M = 1e-6
_LEAST_N60 = {"medium dense": 10.0, "dense": 30.0, "very dense": 50.0}  # Terzaghi and Peck
# The Ic that a stated class allows, and the one that it stands for where there is no Ic.
_LEAST_IC = classes.by_class({"sand": 0.0, "silt": 0.0, "clay": 2.95})
_GREATEST_IC = classes.by_class(
    {"sand": 2.05, "silty sand": 2.5, "clayey sand": 2.5, "silt": np.inf, "clay": np.inf}
)
_USUAL_IC = classes.by_class({"sand": 2.05, "silt": np.nan, "clay": 2.95})
_IS_FINE = classes.by_class({"sand": 0.0, "silt": 1.0, "clay": 1.0})


class Gap(NamedTuple):
    """A length in which a sounding has no readings."""

    kind: SoundingKind
    top_m: float
    bottom_m: float
    is_unknown: Mask  # the cells in any of its gaps for which no layer gives a mean


@dataclass(frozen=True)
class SoilColumn:
    """`values` has an array for each input, by the methods' glossary; NaN where it is unknown."""

    profile: Profile
    edges_m: Array
    values: dict[str, Array]
    is_rock: Mask
    is_read: dict[str, Mask]  # by input: the cells that a sounding gave, and not a layer's mean
    gaps: list[Gap]

    @cached_property
    def is_too_strong(self) -> Mask:
        """The cells that have no ucs, but an undrained strength beyond any clay's."""
        return ~self.is_rock & (self.values["undrained_strength_kpa"] > STRONGEST_CLAY_KPA)

    def gap_between(self, top_m: float, bottom_m: float) -> Gap | None:
        """Returns a gap that leaves some soil between two depths unknown."""
        for gap in self.gaps:
            cells, _ = self.between(max(top_m, gap.top_m), min(bottom_m, gap.bottom_m))
            if (gap.is_unknown[cells] & ~self.is_rock[cells]).any():
                return gap
        return None

    def layer_name(self, cell: int) -> str:
        return self.profile.layers[int(self.values["layer"][cell])].name

    def thickness_m(self, top_m: float, bottom_m: float) -> Array:
        """How much of each cell lies between two depths."""
        thickness_m = np.zeros(len(self.is_rock))
        cells, within_m = self.between(top_m, bottom_m)
        thickness_m[cells] = within_m
        return thickness_m

    def between(self, top_m: float, bottom_m: float) -> tuple[slice, Array]:
        """The cells that reach between two depths, and how much of each does."""
        first, last = self.edges_m.searchsorted([top_m + _SLIVER_M, bottom_m - _SLIVER_M]).tolist()
        first, last = max(first - 1, 0), min(last, len(self.is_rock))
        if bottom_m <= top_m or last <= first:
            return slice(0), np.zeros(0)
        edges_m = np.minimum(np.maximum(self.edges_m[first : last + 1], top_m), bottom_m)
        return slice(first, last), edges_m[1:] - edges_m[:-1]

    def cell_below(self, depth_m: float) -> int:
        """On a boundary, the cell under it; at the profile's end, the last."""
        return min(
            int(np.searchsorted(self.edges_m, depth_m + _SLIVER_M)) - 1, len(self.is_rock) - 1
        )


def soil_column(
    profile: Profile,
    cpt: pl.DataFrame | None = None,
    spt: pl.DataFrame | None = None,
    *,
    reported_ic: float | None = None,
) -> SoilColumn:
    """From rows of `cpt_readings` and `spt_readings`; elsewhere from the layers' means."""
    cpt = cpt if cpt is not None and cpt.height else None
    edges_m = _edges_m(profile, cpt)
    depth_m = (edges_m[:-1] + edges_m[1:]) / 2
    layers, index = profile.layers, ground.layer_index(profile, depth_m)

    def of_layers(name: str) -> Array:
        return np.asarray(np.array([getattr(layer, name) for layer in layers], float)[index])

    values = {
        "depth_m": depth_m,
        "layer": index.astype(float),
        "effective_stress_kpa": ground.effective_stress_kpa(profile, depth_m),
        "undrained_strength_kpa": ground.undrained_strength_kpa(profile, depth_m),
        "qc_kpa": of_layers("cone_resistance_kpa"),
        "qt_kpa": of_layers("cone_resistance_kpa"),
        "fs_kpa": of_layers("sleeve_friction_kpa"),
        "u2_kpa": np.full(len(depth_m), np.nan),
        "spt_n": of_layers("spt_n"),
    }
    if (is_lifted := values["effective_stress_kpa"] < 0).any():
        raise UsageError(
            f"ground.layers: effective stress is negative at {depth_m[is_lifted][0]:.3g} m; "
            "unit_weight is the total weight, not the buoyant one"
        )
    energy = getattr(profile, "spt_energy_ratio", None) or cone.STANDARD_ENERGY_RATIO
    values["n60"] = cone.n60(values["spt_n"], energy)
    means = {name: cells.copy() for name, cells in values.items()}
    gaps = []
    if cpt is not None:
        _enter(values, cpt, CPT, np.ones(len(depth_m), bool))
        gaps += _gaps(values, cpt, CPT)
    if spt is not None and spt.height:
        _enter_blows(values, profile, spt)
        gaps += _gaps(values, spt, SPT)
    is_read = {name: np.isfinite(values[name]) & (values[name] != means[name]) for name in means}
    total_kpa = ground.overburden_kpa(profile, depth_m)
    qtn, friction_ratio, values["ic"] = cone.robertson_2009(
        values["qt_kpa"], values["fs_kpa"], total_kpa, values["effective_stress_kpa"]
    )
    if reported_ic:
        values["ic"] = np.full(len(depth_m), reported_ic)
    values["is_sensitive"] = _first(of_layers("sensitive"), cone.is_sensitive(qtn, friction_ratio))
    values |= _classes(profile, values, is_read["qt_kpa"])
    return SoilColumn(profile, edges_m, values, ~np.isnan(of_layers("ucs_kpa")), is_read, gaps)


def profile_rows(column: SoilColumn, depths_m: Array) -> list[dict[str, float | str | None]]:
    """What a drawing of the ground shows, just above each depth."""
    cells = [column.cell_below(depth_m - _CELL_M / 4) for depth_m in depths_m]
    names = ("qt_kpa", "ic", "n60", "undrained_strength_kpa")
    return [
        {"depth_m": float(depth_m), "soil": "rock" if column.is_rock[cell] else soil}
        | {n: None if np.isnan(value := column.values[n][cell]) else float(value) for n in names}
        for depth_m, cell, soil in zip(
            depths_m, cells, classes.names_of(column.values["soil"][cells]), strict=True
        )
    ]


def _edges_m(profile: Profile, cpt: pl.DataFrame | None) -> Array:
    fixed_m = ground.boundaries_m(profile)
    even_m = np.arange(0.0, fixed_m[-1], max(_CELL_M, fixed_m[-1] / 10_000))
    if cpt is not None and cpt.height > 1:
        read_m = cpt["depth_m"].to_numpy()
        halfway_m = (read_m[:-1] + read_m[1:]) / 2
        is_dense = np.interp(even_m, halfway_m, np.diff(read_m), np.inf, np.inf) <= _CELL_M
        even_m = np.append(even_m[~is_dense], halfway_m)
    edges_m = np.union1d(np.round(even_m[even_m < fixed_m[-1]], 5), fixed_m)
    return np.asarray(edges_m[np.append(True, np.diff(edges_m) > _SLIVER_M)])


def _enter(values: dict[str, Array], rows: pl.DataFrame, kind: SoundingKind, cells: Mask) -> None:
    """Gives these cells their readings. Where there is none, a cell keeps its layer's mean."""
    for name in kind.inputs:
        if (read := rows.drop_nulls(name)).height:
            readings = Readings(read["depth_m"].to_numpy(), kind)
            chosen = readings.for_cells(values["depth_m"], read[kind.inputs[0]].to_numpy())
            is_taken = cells & (chosen >= 0)
            values[name][is_taken] = read[name].to_numpy()[chosen[is_taken]]


def _enter_blows(values: dict[str, Array], profile: Profile, spt: pl.DataFrame) -> None:
    """A test speaks only for its own layer: on a boundary, the one below it."""
    read_m = spt["depth_m"].to_numpy()
    tested = np.minimum(ground.layer_index(profile, read_m + _SLIVER_M), len(profile.layers) - 1)
    tested[read_m > profile.layers[-1].base_m] = -1
    is_in_gap = Readings(read_m, SPT).is_in_gap(values["depth_m"])
    for layer in np.unique(tested):
        _enter(values, spt.filter(tested == layer), SPT, (values["layer"] == layer) & ~is_in_gap)


def _gaps(values: dict[str, Array], rows: pl.DataFrame, kind: SoundingKind) -> list[Gap]:
    readings = Readings(rows["depth_m"].to_numpy(), kind)
    is_unknown = readings.is_in_gap(values["depth_m"]) & np.isnan(values[kind.inputs[0]])
    return [Gap(kind, top_m, bottom_m, is_unknown) for top_m, bottom_m in readings.gaps_m]


def _classes(profile: Profile, values: dict[str, Array], is_sounded: Mask) -> dict[str, Array]:
    """A stated class mostly outranks the CPT's, and that outranks what the strengths imply."""
    layers, index, ic = profile.layers, values["layer"].astype(int), values["ic"]
    stated = classes.stated_in(layers)[index]
    stated[classes.is_contradicted(stated, ic) & is_sounded] = np.nan
    implied = np.array([classes.implied_by_strength(layer) for layer in layers])[index]
    soil = _first(stated, classes.from_behaviour(ic), implied)
    held = np.clip(ic, classes.look_up(_LEAST_IC, stated), classes.look_up(_GREATEST_IC, stated))
    density = np.array([DENSITIES.index(x.density) if x.density else np.nan for x in layers])
    # A silt is taken to drain, as a sand does, unless its Ic or an undrained strength says not.
    drains = classes.is_of_family(soil, "silt") & np.isnan(values["undrained_strength_kpa"])
    drains &= ~(ic > cone.BEHAVIOUR_ZONES["silty sand"])
    return {
        "soil": soil,
        "is_fine": np.where(drains, 0.0, classes.look_up(_IS_FINE, soil)),
        "class_ic": _first(held, ic, classes.look_up(_USUAL_IC, soil)),
        "density": _first(density[index], _counted_density(values["n60"])),
    }


def _counted_density(n60: Array) -> Array:
    """Returns the place in `DENSITIES`, which passes gradually to "dense" and to "very dense".

    Loose sand ends at once, because it has no published values to start from.
    """
    density = np.where(n60 < _LEAST_N60["medium dense"], 0.0, 1.0)
    for name in ("dense", "very dense"):
        density = bridged(n60, _LEAST_N60[name], density, DENSITIES.index(name))
    return density


def _first(*choices: Array) -> Array:
    """In each cell, the first that is known."""
    found = choices[0]
    for choice in choices[1:]:
        found = np.where(np.isnan(found), choice, found)
    return found
