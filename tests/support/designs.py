"""Simulated grounds, piles and sets of load tests, for the property tests of the design engine.

The ranges are those of real sites: very soft clay to dense sand, weak to strong rock, seams of
0.3 m, and tests from a third of the prediction to two and a half times it.
"""

import copy
import json
import math
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from random import Random

from rock import write_coefficients

from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import read_coefficients
from kentledge.flows.design.single_pile import assemble
from kentledge.schemas.design.pile_capacity import PileCapacityDesign
from kentledge.schemas.toml_files import validate
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.check import check

# Each key's unit, and the same in US units: 1 ft = 0.3048 m, and 1 lbf = 4.4482216152605 N.
_KSF, _KIP = 4.4482216152605 / 0.3048**2, 4.4482216152605
UNITS = {
    **dict.fromkeys(("base", "water_table", "length", "diameter"), ("m", "ft", 0.3048)),
    **dict.fromkeys(("sleeved_to", "least_embedment"), ("m", "ft", 0.3048)),
    **dict.fromkeys(("undrained_strength", "sleeve_friction"), ("kPa", "ksf", _KSF)),
    **dict.fromkeys(("cone_resistance", "ucs", "concrete_strength"), ("kPa", "ksf", _KSF)),
    **dict.fromkeys(("load", "service_load"), ("kN", "kip", _KIP)),
    "unit_weight": ("kN/m3", "pcf", _KSF / 0.3048 / 1000),
    "friction_angle": ("deg", "deg", 1.0),
}
DESCRIPTIONS = {
    "cone": ("cone_resistance", "sleeve_friction"),
    "spt": ("spt_n",),
    "laboratory": ("undrained_strength", "friction_angle", "spt_n"),
    "all": ("cone_resistance", "sleeve_friction", "spt_n", "undrained_strength", "friction_angle"),
}
STRENGTHS = ("cone_resistance", "sleeve_friction", "spt_n", "undrained_strength", "ucs")


def between(random, low, high):
    """Evenly on a log scale."""
    return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.3g}")


def soil_layer(random):
    if random.random() < 0.5:
        su_kpa = between(random, 12, 220)
        cone = {"cone_resistance": 16 * su_kpa, "sleeve_friction": 0.6 * su_kpa}
        strengths = {"undrained_strength": su_kpa, "spt_n": max(round(su_kpa / 6), 1)}
        return {"soil": "clay", "unit_weight": random.randint(16, 20), **cone, **strengths}
    qc_kpa = between(random, 2500, 30_000)
    cone = {"cone_resistance": qc_kpa, "sleeve_friction": 0.007 * qc_kpa}
    strengths = {"friction_angle": round(29 + qc_kpa / 2800), "spt_n": round(qc_kpa / 550)}
    return {"soil": "sand", "unit_weight": random.randint(18, 21), **cone, **strengths}


def rock_layer(random):
    quality = {"rqd": random.randint(10, 100)} if random.random() < 0.8 else {}
    return {"unit_weight": 23, "ucs": between(random, 800, 90_000), **quality}


def layers(random, has_rock):
    made = [soil_layer(random) for _ in range(random.randint(1, 3 if has_rock else 4))]
    made += [rock_layer(random) for _ in range(random.randint(1, 3) * has_rock)]
    base_m = 0.0
    for number, layer in enumerate(made):
        is_seam = 0 < number < len(made) - 1 and random.random() < 0.2
        base_m += random.uniform(0.3, 1.5) if is_seam else random.uniform(2.0, 7.0)
        layer |= {"name": f"layer {number}", "base": round(base_m, 2)}
    made[-1]["base"] += 7
    return made


@dataclass(frozen=True)
class Case:
    """A design, in numbers with no units. Only the soil's keys of its `description` are given."""

    layers: list
    pile: dict
    keys: dict
    description: str
    water_m: float

    @classmethod
    def drawn(cls, random, has_rock=None):
        has_rock = random.random() < 0.35 if has_rock is None else has_rock
        kinds = ["bored"] * 4 + ["driven"] if has_rock else ["driven", "bored", "cfa", "prebored"]
        installation = random.choice(kinds)
        diameter_m = between(random, *((0.3, 0.8) if installation == "driven" else (0.45, 1.5)))
        pile = {"installation": installation, "diameter": diameter_m}
        pile["concrete_strength"] = random.choice([25_000, 35_000, 50_000])
        keys = {"direction": "tension"} if not has_rock and random.random() < 0.1 else {}
        description = "all" if installation == "prebored" else random.choice(list(DESCRIPTIONS))
        case = cls(layers(random, has_rock), pile, keys, description, random.randint(0, 6))
        return case.with_pile(length=case.some_length_m(random))

    @property
    def rock_head_m(self):
        tops_m = [0.0, *(layer["base"] for layer in self.layers)]
        return next((z for z, x in zip(tops_m, self.layers, strict=False) if "ucs" in x), None)

    def some_length_m(self, random):
        """A third of the toes are near a boundary, where methods go wrong."""
        shortest_m = (self.rock_head_m or 3.0) - 1
        longest_m = self.layers[-1]["base"] - 4
        near_m = random.choice(self.layers)["base"] + random.uniform(-1, 1)
        is_near = random.random() < 0.35 and shortest_m < near_m < longest_m
        return round(near_m if is_near else random.uniform(shortest_m, longest_m), 2)

    def with_pile(self, **keys):
        return replace(self, pile=self.pile | keys)

    def with_keys(self, **keys):
        return replace(self, keys=self.keys | keys)

    def with_layer(self, index, **keys):
        made = copy.deepcopy(self.layers)
        made[index] |= keys
        return replace(self, layers=made)

    def strengthened(self, index, factor):
        layer = self.layers[index]
        return self.with_layer(index, **{k: layer[k] * factor for k in STRENGTHS if k in layer})

    def given(self, layer):
        hidden = set(DESCRIPTIONS["all"]) - set(DESCRIPTIONS[self.description])
        return {key: value for key, value in layer.items() if key not in hidden}

    def ground(self, is_us=False):
        listed = [written(self.given(layer), is_us) for layer in self.layers]
        return written({"water_table": self.water_m}, is_us) | {"layers": listed}

    def document(self, is_us=False):
        tables = {"pile": written(self.pile, is_us), "ground": self.ground(is_us)}
        return written(self.keys, is_us) | tables


def written(keys, is_us=False):
    def text(key, value):
        if key not in UNITS:
            return value
        unit, us_unit, size = UNITS[key]
        return f"{value / size!r} {us_unit}" if is_us else f"{value!r} {unit}"

    return {key: text(key, value) for key, value in keys.items() if value is not None}


def answer(case, calibration=None, is_us=False):
    """What `kentledge design` answers, without its tables of other methods."""
    keys = validate(PileCapacityDesign, case.document(is_us), "design")
    design, _ = assemble(Brief.of(keys), Request(Path("design"), calibration))
    return check(design)


@dataclass(frozen=True)
class LoadTest:
    name: str
    length_m: float
    load_kn: float
    outcome: str  # failed, held or extrapolated

    def row(self):
        criterion = "Chin" if self.outcome == "extrapolated" else "10%D"
        sign = ">" if self.outcome == "held" else ""
        return f"{self.name},{self.name},{criterion},{sign}{self.load_kn}"


@dataclass(frozen=True)
class Site:
    """Piles like that of `case`, of several lengths, were tested in its ground."""

    case: Case
    tests: list

    @classmethod
    @cache
    def drawn(cls, seed):
        random, tests = Random(f"site {seed}"), []
        case = replace(Case.drawn(random, has_rock=seed % 3 == 1), keys={})
        bias, scatter = between(random, 0.4, 2.0), random.uniform(0.05, 0.3)
        for number in range(random.randint(1, 5)):
            length_m = case.some_length_m(random) if random.random() < 0.5 else case.pile["length"]
            ground = answer(case.with_pile(length=length_m)).limits["ground"]
            load_kn = (ground.nominal_kn or 1000) * bias * random.lognormvariate(0, scatter)
            outcome = random.choice(["failed"] * 3 + ["held", "extrapolated"] * bool(number))
            tests.append(LoadTest(f"T{number}", length_m, round(load_kn, 1), outcome))
        return cls(case, tests)

    def write(self, folder, rows=None):
        """`rows` are the lines of its catalogue, if they are not those of its tests."""
        lines = ['name = "Simulated"', "[[ground]]", *_toml({"id": "G"} | self.case.ground())]
        for test in self.tests:
            keys = self.case.pile | {"id": test.name, "ground": "G", "length": test.length_m}
            lines += ["[[pile]]", *_toml(written(keys))]
        lines += ["[[reported_capacities]]", 'file = "tests.csv"']
        rows = ["Test,Pile,Criterion,Total (kN)", *(rows or map(LoadTest.row, self.tests))]
        folder.mkdir(exist_ok=True)
        (folder / "site.toml").write_text("\n".join(lines), "utf-8")
        (folder / "tests.csv").write_text("\n".join(rows) + "\n", "utf-8")
        return write_coefficients(folder, "soil", "rock")

    def calibration(self, folder, rows=None):
        return read_coefficients(self.write(folder, rows))

    def some_design(self, random):
        """Mostly the tested kind of pile in the tested ground, but often described another way."""
        case = self.case
        if random.random() < 0.2:
            other = Case.drawn(random, has_rock=bool(case.rock_head_m))
            case = replace(other, pile=case.pile, keys={})
        if case.pile["installation"] != "prebored" and random.random() < 0.4:
            case = replace(case, description=random.choice(list(DESCRIPTIONS)))
        if random.random() < 0.4:
            case = case.with_pile(
                diameter=round(case.pile["diameter"] * between(random, 0.5, 2), 3)
            )
        return case.with_pile(length=case.some_length_m(random))


def _toml(keys):
    def text(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(_toml(value)) + " }"
        return f"[{', '.join(map(text, value))}]" if isinstance(value, list) else json.dumps(value)

    return [f"{key} = {text(value)}" for key, value in keys.items()]
