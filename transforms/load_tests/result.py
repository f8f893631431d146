"""What is known of one test once it is interpreted."""

from dataclasses import dataclass, field

from kentledge.schemas.findings import load_tests as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.arrays import Integers
from kentledge.transforms.load_tests.acceptance import Acceptance, Cycle
from kentledge.transforms.load_tests.allowable import Allowable
from kentledge.transforms.load_tests.capacity import Capacity, noted
from kentledge.transforms.load_tests.curve import Curve
from kentledge.transforms.load_tests.holds import HoldCreep
from kentledge.transforms.load_tests.instrumented.bidirectional import Centroid, Equivalent
from kentledge.transforms.load_tests.instrumented.friction import Friction
from kentledge.transforms.load_tests.instrumented.transfer import Transfer
from kentledge.transforms.load_tests.instrumented.weighing import Weighed
from kentledge.transforms.load_tests.pile_section import concrete_weight_kn
from kentledge.transforms.load_tests.sheets.record import LoadTestRecord


@dataclass
class Interpretation:
    record: LoadTestRecord
    pile: Pile
    keys: RecordKeys
    ground: Profile | None
    virgin: Integers  # the record's rows; for a bi-directional test, those of the downward side
    socket_top_m: float | None
    # by component and criterion
    capacities: dict[tuple[str, str], Capacity] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    soft_toe_mm: float | None = None
    weight_kn: float | None = None
    weighed: Weighed | None = None
    transfers: list[Transfer] = field(default_factory=list)
    friction: list[Friction] = field(default_factory=list)
    equivalent: Equivalent | None = None
    # the equivalent curves at the ends of what is in doubt
    other_curves: list[Curve] = field(default_factory=list)
    centroid: Centroid | None = None
    holds: list[HoldCreep] = field(default_factory=list)
    cycles: list[Cycle] = field(default_factory=list)
    allowable: list[Allowable] = field(default_factory=list)
    acceptance: Acceptance | None = None

    @property
    def is_tension(self) -> bool:
        return self.record.upward_mm is None and self.record.direction == "tension"

    @property
    def stiffness_kn(self) -> float | None:
        """As the gauges have it, or else as stated."""
        return self.weighed.stiffness.initial_kn if self.weighed else self.pile.axial_stiffness_kn

    @property
    def pile_with_stiffness(self) -> Pile:
        """For the criteria. A stated stiffness stands, unless it breaks equilibrium."""
        sources = self.weighed.sources if self.weighed else []
        is_refused = any(source.name == "stated" and source.refusal for source in sources)
        if not sources or (self.pile.axial_stiffness_kn and not is_refused):
            return self.pile
        return self.pile.model_copy(update={"axial_stiffness_kn": self.stiffness_kn})

    def add(self, component: str, found: dict[str, Capacity], *notes: Finding | None) -> None:
        for criterion, capacity in found.items():
            self.capacities[component, criterion] = noted(capacity, *notes)

    def lifted_weight_kn(self, to_m: float) -> float:
        """The buoyant weight of the pile down to a depth: as given, or else with a warning."""
        self.weight_kn = self.keys.buoyant_weight_kn
        if self.weight_kn is None:
            self.weight_kn = concrete_weight_kn(self.pile, to_m, self.ground)
            assumed = codes.WEIGHT_ASSUMED(weight_kn=self.weight_kn)
            self.findings.append(assumed if to_m else codes.WEIGHT_LEFT_OUT())
        if self.weight_kn >= self.record.load_kn.max():
            self.findings.append(codes.WEIGHT_NOT_LIFTED())
        return self.weight_kn
