"""`kind = "pile_group"`."""

from kentledge.flows.design.contract import Answer, Request
from kentledge.flows.design.files import answer_to
from kentledge.flows.design.plots import save
from kentledge.schemas.design.pile_group import PileGroupDesign, SinglePile
from kentledge.schemas.design.pile_settlement import StoredTest
from kentledge.schemas.errors import UsageError
from kentledge.schemas.toml_files import parse_toml
from kentledge.transforms.piles.groups import isolated
from kentledge.transforms.piles.groups.efficiencies import chosen_efficiencies
from kentledge.transforms.piles.groups.isolated import IsolatedLoad
from kentledge.transforms.piles.groups.result import design_settlement_mm, group_result
from kentledge.warehouse.published.pile_groups import published_efficiencies
from kentledge.warehouse.reports.charts import designs as charts
from kentledge.warehouse.reports.text.designs.pile_group import describe

KEYS = PileGroupDesign


def design(file: PileGroupDesign, request: Request) -> Answer:
    chosen = chosen_efficiencies(file.efficiencies, published_efficiencies(), request.calibration)
    at_mm = design_settlement_mm(file, chosen)
    pile = _single_pile(file.single_pile, at_mm, request)
    raft = IsolatedLoad({"total": file.raft_kn or 0.0})
    if file.raft_test:
        raft = _tested(file.raft_test, at_mm, request, "raft_test")
    values, findings = group_result(file, chosen, pile, raft)
    if request.plot:
        save(charts.pile_group(values), request.units, request.plot)
    return Answer(values, list(describe(values, request.units)), findings)


def _single_pile(keys: SinglePile, at_mm: float | None, request: Request) -> IsolatedLoad:
    if keys.file:
        return _solved(keys.file, at_mm, request)
    if keys.site and keys.test:
        return _tested(StoredTest(site=keys.site, test=keys.test), at_mm, request, "single_pile")
    return isolated.typed_load(keys)


def _tested(named: StoredTest, at_mm: float | None, request: Request, key: str) -> IsolatedLoad:
    from kentledge.flows.design.stored_tests import stored_test

    return isolated.load_from_test(stored_test(named, request.path, key), at_mm, key)


def _solved(name: str, at_mm: float | None, request: Request) -> IsolatedLoad:
    path = request.path.parent / name
    try:
        document = parse_toml(path.read_bytes(), str(path))
    except OSError as error:
        raise UsageError(f"single_pile.file: {path}: {error.strerror}") from None
    if document.pop("kind", None) != "pile_settlement":
        raise UsageError(f'single_pile.file: the kind of {path} is not "pile_settlement"')
    at_mm = isolated.required_settlement_mm(at_mm)
    document |= {"loads": [], "compare": [], "settlements": [f"{at_mm!r} mm"]}
    is_in_soil = isinstance(pile := document.get("pile"), dict) and "installation" in pile
    calibration = request.calibration if is_in_soil or "dataset" in document else None
    answer = answer_to("pile_settlement", document, Request(path, calibration, request.units))
    return isolated.load_from_solver(name, answer.values, answer.findings)
