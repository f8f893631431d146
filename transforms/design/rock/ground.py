"""A design's rock, cut into sockets with their toes at any depths."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.hierarchy import Posterior
from kentledge.transforms.calibration.likeness import likeness
from kentledge.transforms.calibration.rock.cases import CaseInRock, RockDataset
from kentledge.transforms.calibration.rock.site_update import SiteModel
from kentledge.transforms.calibration.tested_piles import Dataset
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.evidence import Evidence
from kentledge.transforms.design.ramps import BaseRamp
from kentledge.transforms.design.rock import rock_quality
from kentledge.transforms.design.rock.method_choice import SocketMethods
from kentledge.transforms.design.rock.resistance import LIKE_ROCK, Layers
from kentledge.transforms.ground import boundaries_m
from kentledge.transforms.methods.registry import COMPONENTS, Component
from kentledge.transforms.methods.rock.sockets import Socket, layered_socket, main_parts

_STEP_M = 0.05
_LONGEST_SOCKET_M = 60.0  # that a search tries
_QUALITY_INPUTS = {"rqd", "gsi", "s", "ksp", "joint_factor"}

ByLayer = Callable[[Layers], Array]


class RockGround:
    def __init__(self, brief: Brief, methods: SocketMethods, evidence: Evidence) -> None:
        self.brief, self.methods, self.chosen = brief, methods, methods.chosen
        self.top_m, self._evidence = brief.rock_top_m or 0.0, evidence
        self._sockets: dict[float, Socket] = {}
        longest_m = max(_LONGEST_SOCKET_M, (brief.stated_length_m or 0.0) - self.top_m)
        steps = np.arange(min(brief.bottom_m - self.top_m, longest_m) / _STEP_M + 1e-6)
        self.depths_m: Array = np.round(self.top_m + steps * _STEP_M, 6)
        self.ramp = BaseRamp(self.depths_m, _STEP_M, brief.diameter_m)

    def socket(self, toe_m: float, diameter_m: float | None = None) -> Socket:
        """A toe above the rock gives a socket of no length. A sleeve's length is no part of it."""
        brief, keys = self.brief, self.brief.keys
        toe_m = min(max(toe_m, self.top_m), brief.bottom_m)
        if diameter_m or toe_m not in self._sockets:
            width_m = diameter_m or brief.diameter_m
            top_m = min(max(self.top_m, keys.pile.sleeved_length_m), toe_m)
            socket = layered_socket(
                keys.ground, width_m, top_m, toe_m, keys.pile, with_fractured_bases=True
            )
            socket = socket.with_perimeter(
                keys.pile.shaft_perimeter_m * width_m / keys.pile.diameter_m
            )
            if diameter_m:
                return socket
            self._sockets[toe_m] = socket
        return self._sockets[toe_m]

    @cached_property
    def on_grid(self) -> "Sockets":
        return Sockets(self, self.depths_m)

    @cached_property
    def _grid_base_kn(self) -> Array:
        if "base" not in self.chosen:
            return np.zeros(len(self.depths_m))
        layers = self.on_grid.layers["base"]
        return layers.combined(layers.by(self.chosen["base"]).nominal_kn)

    @property
    def base_at_top_kn(self) -> float:
        return float(self._grid_base_kn[0])

    @cached_property
    def entries_m(self) -> list[float]:
        """The depths at which a toe enters the rock, or stronger rock."""
        entries_m = self.ramp.entries_m(self._grid_base_kn, boundaries_m(self.brief.keys.ground))
        if self.brief.is_driven and self.brief.keys.least_embedment_m is None:
            return entries_m  # driving stops at the rock
        return [self.top_m, *entries_m]

    @cached_property
    def cases(self) -> list[CaseInRock]:
        """All that the site's tests showed, which the design is held against."""
        return [case for test in self._evidence.rock_tests for case in test.cases]

    @cached_property
    def dataset(self) -> RockDataset:
        """The tests behind the chosen methods' fits."""
        sources = [basis.source for basis in self.chosen.values() if basis.source]
        own = [source for source in sources if not source.is_published]
        is_simulated = any(source.is_simulated for source in sources)
        tests = [t for t in self._evidence.rock_tests if t.pile.is_simulated == is_simulated]
        name = own[0].dataset if own else ""
        is_for_new_site = any(basis.fit.n_sites for basis in self.chosen.values())
        has_home = any(test.pile.site == name for test in tests)
        return Dataset.of(name, tests, is_one_ground=not (is_for_new_site or has_home))

    def fracturing(self, layers: Layers, also: CaseInRock | None = None) -> Array:
        """Returns how far each layer is fractured in a way that nothing else allows for, 0 to 1.

        The method may allow for it, or a calibration on piles that failed in such rock, or `also`.
        """
        basis, inputs = self.chosen[layers.component], layers.parts.inputs
        degree = rock_quality.fracturing(inputs)
        if _QUALITY_INPUTS & set(basis.method.needs) or not degree.any():
            return 0 * degree
        failed = [c for c in self.dataset.cases if c.capacity.is_bounded] if basis.fallback else []
        for case in filter(None, (*failed, also)):
            parts = case.socket.parts(layers.component) if layers.component in case.covers else ()
            for part in main_parts(parts):
                like = likeness(inputs["ucs_kpa"] / (part.inputs["ucs_kpa"] or np.nan), LIKE_ROCK)
                like *= rock_quality.share_proved(parts) if layers.component == "shaft" else 1.0
                degree = np.minimum(degree, rock_quality.fracturing(inputs, part.inputs, like))
        return degree

    @cached_property
    def as_one(self) -> tuple[Posterior, SiteModel] | None:
        """The model of side and base together, if whole piles were tested at this site."""
        pair = {
            component: (basis.method, basis.fit.prior)
            for component, basis in self.chosen.items()
            if basis.is_calibrated and basis.fit.prior
        }
        has_total = any(case.component == "total" for case in self.dataset.cases)
        if not has_total or len(pair) < len(COMPONENTS) or self.dataset.home is None:
            return None
        model = SiteModel(self.dataset)
        return model.posterior(pair), model


class Sockets:
    """Sockets with their toes at some depths, as the layers that the methods act on."""

    def __init__(self, ground: RockGround, depths_m: Array) -> None:
        self._ground, self.depths_m = ground, depths_m
        sockets = [ground.socket(depth_m) for depth_m in depths_m.tolist()]
        self.layers = {component: Layers(sockets, component) for component in COMPONENTS}
        self.length_m = np.array([socket.socket_length_m for socket in sockets], float)

    def carried(self, component: Component, load_of: ByLayer) -> Array:
        """Returns what each socket's side or base carries, given that of each layer."""
        if component == "shaft":
            return self.layers[component].combined(load_of(self.layers[component]))
        brief = self._ground.brief
        return (
            self.at_toe(load_of) * brief.base_on_rock(self.depths_m) * brief.share_bearing_on_rock
        )

    def at_toe(self, value_of: ByLayer) -> Array:
        """Returns the least value under each toe, changing gradually near weaker rock."""
        own, on_grid = (
            sockets.layers["base"].combined(value_of(sockets.layers["base"]))[:, None]
            for sockets in (self, self._ground.on_grid)
        )
        return self._ground.ramp.at(self.depths_m, own, on_grid)[:, 0]
