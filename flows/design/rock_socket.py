"""`kind = "rock_socket"`: a bored pile whose soil is not counted, under that kind's own keys."""

from dataclasses import asdict

from kentledge.flows.design.contract import Answer, Request
from kentledge.flows.design.plots import save
from kentledge.flows.design.single_pile import assemble, published_fits, published_sockets
from kentledge.schemas.design.answer import PileAnswer, as_json
from kentledge.schemas.design.rock_socket import RockSocketDesign
from kentledge.schemas.errors import UsageError
from kentledge.transforms.calibration.rock.coefficients import read_fitted
from kentledge.transforms.calibration.rock.other_tests import AllPublished, against_all_published
from kentledge.transforms.design.alternatives import alternatives
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.check import check
from kentledge.transforms.design.engine import Design
from kentledge.transforms.methods.registry import COMPONENTS, registered_methods
from kentledge.warehouse.published.rock_sockets import PAIK_SAGONG
from kentledge.warehouse.reports.charts import designs as charts
from kentledge.warehouse.reports.text.designs.single_pile import describe

KEYS = RockSocketDesign


def design(file: RockSocketDesign, request: Request) -> Answer:
    _check_dataset(file, request)
    pile, findings = assemble(Brief.of_socket(file), request)
    answer = check(pile)
    others, wider = alternatives(pile, answer), _all_published(pile, answer)
    top_m, required_m = pile.brief.rock_top_m or 0.0, answer.required_length_m
    values = as_json(answer) | as_json(others)
    values |= {
        "socket_top_m": top_m,
        "socket_length_m": round(answer.length_m - top_m, 9),
        "required_socket_length_m": required_m and round(required_m - top_m, 6),
        "all_published": wider and asdict(wider) | {"note": str(wider.finding)},
    }
    if request.plot:
        trials = pile.trials
        parts = {str(name.component): part for name, part in trials.parts.items()}
        limits = {"governing": trials.limit, **trials.limits, **parts}
        curves = {name: limit.factored_kn for name, limit in limits.items()}
        save(
            charts.rock_socket(values, trials.depths_m - top_m, curves), request.units, request.plot
        )
    findings += answer.findings + ([wider.finding.about("shaft")] if wider else [])
    lines = list(describe(answer, others, request.units, is_socket_alone=True))
    return Answer(values, lines, findings, answer.is_complete)


def _check_dataset(file: RockSocketDesign, request: Request) -> None:
    rows = published_fits(file)
    if request.calibration:
        rows = [row.model_dump() for row in request.calibration.coefficients]
    names = dict.fromkeys(fitted.dataset for c in COMPONENTS for fitted in read_fitted(rows, c))
    if not names:
        raise UsageError("the coefficient file holds no rock-socket calibration")
    if file.dataset not in (None, *names):
        raise UsageError(
            f"dataset: {file.dataset!r} has no rock-socket calibration; there are: "
            f"{', '.join(names)} (a site's own come with --calibration)"
        )


def _all_published(pile: Design, answer: PileAnswer) -> AllPublished | None:
    """Returns what the other published tests say of a side that rests on the usual ones."""
    side, methods = answer.shaft, registered_methods(pile.brief.keys.methods)
    if not (side and side.dataset == PAIK_SAGONG and side.method in methods):
        return None
    method, target = methods[side.method], pile.brief.target
    return against_all_published(method, PAIK_SAGONG, published_sockets(), target)
