from markupsafe import escape

from kentledge.schemas.names import NAMES, name_of
from kentledge.transforms.methods.registry import registered_methods, soil_methods
from kentledge.warehouse.reports.typography import plain, typeset


def test_formulas_get_superscripts_and_symbols():
    assert typeset("Kn = 36.3 z^-1.61") == "K<sub>n</sub> = 36.3 z<sup>−1.61</sup>"
    assert typeset("beta s'v < 5 tf/m2") == "β σ′<sub>v</sub> &lt; 5 tf/m²"
    assert typeset("OCR^(sin phi)") == "OCR<sup>sin φ</sup>"


def test_every_published_method_has_a_name_of_its_own_and_a_formula_that_can_be_set():
    rock, soil = registered_methods(), soil_methods()
    assert len({NAMES[name] for name in (*rock, *soil)}) == len(rock) + len(soil)
    formulas = [m.formula for m in rock.values()]
    formulas += [formula for m in soil.values() for formula in m.formulas.values()]
    assert [formula for formula in formulas if "^" in typeset(formula)] == []
    assert name_of("zhang_einstein_1998") == "Zhang and Einstein (1998)"


def test_plain_text_keeps_powers_and_users_signs():
    assert plain(typeset("Kn = 36 z^-1.6, (qu/pa)^(1/2)")) == "Kn = 36 z^-1.6, (qu/pa)^(1/2)"
    assert plain(escape("<b>P1</b> & 2")) == plain("<b>P1</b> & 2") == "<b>P1</b> & 2"
