"""Builders for the rock-socket tests. Their cases are simulated."""

import math
from functools import cache
from types import SimpleNamespace
from unittest import mock

import numpy as np
from sites import run_only

from kentledge.schemas import checks
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.transforms.calibration import tested_piles
from kentledge.transforms.calibration.capacities import Capacity
from kentledge.transforms.calibration.rock.calibrate import RockStudy
from kentledge.transforms.calibration.rock.cases import CaseInRock, published_datasets
from kentledge.transforms.calibration.rock.datasets import rock_studies
from kentledge.transforms.calibration.study import current_tables
from kentledge.transforms.methods.predictions import Parts, predict
from kentledge.transforms.methods.registry import registered_methods
from kentledge.transforms.methods.rock.sockets import uniform_socket
from kentledge.warehouse import results
from kentledge.warehouse.exports.coefficients import coefficient_file
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.published.rock_sockets import printed_predictions_kn, published_cases
from kentledge.warehouse.snapshot import open_snapshot

PAIK, SAGONG = "paik_sagong_2003", "sagong_paik_2004"


@cache
def published():
    return published_datasets(published_cases(), printed_predictions_kn())


def calibrated(cases=(), **keys):
    """The current tables, with `cases` as the dataset "site"."""
    settings = CalibrationSettings.model_validate({"resamples": 200} | keys)
    methods = registered_methods(settings.methods)
    by_test = {}
    for case in cases:
        by_test.setdefault(case.pile.test_id, []).append(case)
    tests = [tested_piles.PileTest(shown[0].pile, shown) for shown in by_test.values()]
    studies = rock_studies(published(), "site", tests, methods, settings, "0")
    return current_tables(RockStudy, studies)


@cache
def published_tables():
    return calibrated(resamples=2000)


def export_coefficients(folder):
    """The one export that a design needs."""
    with open_snapshot(Layout(folder)) as snapshot:
        (folder / "coefficients.json").write_bytes(coefficient_file(snapshot))


def write_coefficients(folder, *analyses):
    """A site's coefficient file, for a test of design. Other tests hold results to their schemas,
    which takes a third of a run."""
    unchecked = SimpleNamespace(**vars(checks) | {"failures": lambda *_: []})
    with mock.patch.object(results, "checks", unchecked):
        run_only(folder, "load_tests", *analyses)
    export_coefficients(folder)
    return folder / "coefficients.json"


def rock_case(test_id, component, load_kn, socket, criterion="10%D", is_lower_bound=False, **pile):
    """`pile` gives more fields of the tested pile, such as its site."""
    keys = {"site": "site", "socket_length_m": socket.socket_length_m} | pile
    tested = tested_piles.TestedPile(test_id, test_id, diameter_m=socket.diameter_m, **keys)
    return CaseInRock(tested, component, Capacity(load_kn, criterion, is_lower_bound), socket)


def shaft_cases(ucs_mpa, friction_mpa, diameter_m=1.0, prefix="T", **more):
    """Sockets 3 m long, with the given unit side resistances."""
    rows = zip(*np.broadcast_arrays(ucs_mpa, friction_mpa, diameter_m), strict=True)
    return [
        rock_case(
            f"{prefix}{index}",
            "shaft",
            1000 * friction * math.pi * diameter * 3,
            uniform_socket(diameter, 3.0, 1000 * ucs, None),
            **more,
        )
        for index, (ucs, friction, diameter) in enumerate(rows)
    ]


def prediction(name, *sockets):
    method = registered_methods()[name]
    return predict(method, Parts(sockets, method.component))


def unit_kpa(name, ucs_kpa, diameter_m=1.0, socket_length_m=2.0, **inputs):
    socket = uniform_socket(diameter_m, socket_length_m, ucs_kpa, ucs_kpa, **inputs)
    (part,) = socket.parts(registered_methods()[name].component)
    return prediction(name, socket).resistance_kn[0] / part.area_m2


def profile(*layers):
    """Each layer is (base in m, its other keys); all weigh 20 kN/m3, and the water is at 0."""
    listed = [
        {"name": f"layer {index}", "base": f"{base} m", "unit_weight": "20 kN/m3"} | keys
        for index, (base, keys) in enumerate(layers)
    ]
    return Profile.model_validate({"water_table": "0 m", "layers": listed})
