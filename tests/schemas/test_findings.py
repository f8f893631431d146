"""Expected values are by hand: 1 tf is 9.80665 kN, 1 ft 0.3048 m, and 1 kip 4.44822 kN."""

import ast
import json
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kentledge.schemas.findings.finding import Kind, all_kinds, gravest_first, warning
from kentledge.schemas.findings.stored import as_dict, cells, findings_of, from_dict
from kentledge.schemas.findings.templates import Amount, fields_of, names_in
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.typography import findings_html

ROOT = Path(__file__).parents[2]
US = UnitSystem("us")


def finding(template, **values):
    return Kind("trial", "note", template)(**values)


@pytest.mark.parametrize(
    ("system", "template", "values", "shown"),
    [
        (
            "tf",
            "lacks {load_kn} at {z_m}",
            {"load_kn": 9806.65, "z_m": 19.7},
            "lacks 1,000 tf at 19.7 m",
        ),
        ("us", "{a_m:.3f bare} to {b_m:.3f}", {"a_m": 3.048, "b_m": 6.096}, "10.0 to 20.0 ft"),
        ("si", "{a_m:.3f bare} to {b_m:.3f}", {"a_m": 3.048, "b_m": 6.096}, "3.048 to 6.096 m"),
        ("us", "at {depths_m}", {"depths_m": [0.6096, 3.048]}, "at 2.00 ft, 10.0 ft"),
        ("us", "{limit}", {"limit": Amount(-44.4822, "kN")}, "-10.0 kip"),
        ("us", "{low:.2g bare} to {high:.2g}", {"low": Amount(3, None), "high": 5}, "3 to 5"),
        ("us", "stage {stage}, {share:.0%}", {"stage": 3, "share": 0.25}, "stage 3, 25%"),
        ("si", "{a:row} and {b:row}", {"a": 1, "b": 1200}, "1 row and 1,200 rows"),
        ("si", "lost<< and {more} more>>", {"more": None}, "lost"),
        ("si", "lost<< and {more} more>>", {"more": 2}, "lost and 2 more"),
        (
            "si",
            "by {method:name}",
            {"method": "zhang_einstein_1998"},
            "by Zhang and Einstein (1998)",
        ),
    ],
)
def test_a_message_is_written_from_its_values(system, template, values, shown):
    assert finding(template, **values).text(UnitSystem(system)) == shown


@given(
    st.text(max_size=20) | st.sampled_from(["fill 3 m", "qu^2 <b>", "{z_m}", "<<a>>", "top_soil"])
)
def test_a_users_text_stays_whatever_it_looks_like(name):
    found = finding("{layer} ends at {z_m}", layer=name, z_m=3.048)
    html = findings_html([found], US)
    assert "<" not in html
    assert (found.text(US), html.unescape()) == (f"{name} ends at 10.0 ft",) * 2


@pytest.mark.parametrize("system", ["si", "us"])
def test_every_kind_can_be_written_stored_and_read_back(system):
    for kind in all_kinds().values():
        fields = [field for field in fields_of(kind.template) if field.name]
        found = kind(**{field.name: "x" if field.spec == "name" else 2.0 for field in fields})
        assert not set("{}") & set(found.text(UnitSystem(system))) or "{{" in kind.template
        assert findings_of(cells([found])) == (found,)


def test_a_finding_within_another_is_stored_with_its_own_values():
    kinds = all_kinds()
    inner = kinds["shallow_embedment"](embedded_m=0.3048, least_m=3.048)
    outer = kinds["by_method"](method="unified_cpt", reasons=[inner])
    (read,) = findings_of(cells([outer]))
    assert read["reasons"] == (inner,) and "1.00 ft into" in read.text(US)


def test_a_finding_that_this_release_does_not_know_keeps_its_message_and_severity():
    entry = as_dict(Kind("of_a_later_release", "error", "at {z_m}")(z_m=3.048))
    read = from_dict(json.loads(json.dumps(entry)))
    assert (read.code, read.severity, read.text(US)) == ("of_a_later_release", "error", "at 3.05 m")
    (old,) = findings_of({"note": "ends at {3} m"})
    assert (old.code, old.text(US)) == ("earlier_release", "ends at {3} m")


def test_errors_come_first_and_each_finding_once():
    note, error = Kind("a", "note", "a")(), Kind("b", "error", "b")()
    assert gravest_first([note, error, note]) == [error, note]


def test_a_warning_must_say_what_to_do_and_a_code_has_one_meaning():
    with pytest.raises(ValueError, match="must say what the user can do"):
        warning("idle", "something is odd")
    all_kinds()
    with pytest.raises(ValueError, match="two kinds"):
        warning("no_rqd", "another cause", "another remedy")


@cache
def source_nodes():
    files = [
        p
        for top in ("flows", "schemas", "transforms", "warehouse")
        for p in (ROOT / top).rglob("*.py")
    ]
    return [(p, node) for p in files for node in ast.walk(ast.parse(p.read_text("utf-8")))]


def name_in(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def test_every_kind_is_used_under_the_name_of_its_code():
    used = {name_in(n) for _, n in source_nodes() if isinstance(getattr(n, "ctx", None), ast.Load)}
    assert [code for code in all_kinds() if code.upper() not in used] == []


def test_every_call_gives_the_values_that_its_message_needs():
    """A rare finding would otherwise fail only when it is at last found."""
    kinds, lacking = {code.upper(): kind for code, kind in all_kinds().items()}, []
    for path, node in source_nodes():
        if isinstance(node, ast.Call) and (kind := kinds.get(name_in(node.func))):
            given_names = {keyword.arg for keyword in node.keywords}
            if None not in given_names and not names_in(kind.template) <= given_names:
                lacking.append(f"{path}:{node.lineno}")
    assert lacking == []
