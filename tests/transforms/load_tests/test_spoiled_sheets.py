"""Doubt never helps: a spoiled sheet is compared with the sound one that it was made from."""

import numpy as np
import pytest
from load_test_sheets import interpreted, row

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings.finding import needing_action
from kentledge.schemas.tables.load_tests import LoadTests

RANK = {"fail": 0, "undecided": 1, "pass": 2}
SPOILS = 6  # of each sheet
# A dial that misses under 0.2 mm cannot be told from a sound one, and moves a capacity a little.
UNSEEN = 0.01


def sound_test(rng):
    """A hyperbolic pile that fails or holds, read by one to four dials, in time or not."""
    greatest_kn, readings = 1200.0, rng.choice([1, 1, 4])
    stages_kn = np.linspace(0, greatest_kn, rng.integers(6, 12)).round()
    ends_mm = stages_kn / rng.uniform(100, 500) / (1 - stages_kn / rng.uniform(1230, 2500))
    load_kn = np.repeat(stages_kn, readings)[readings - 1 :]
    moved_mm = np.outer(ends_mm, [0.93, 0.97, 0.99, 1][-readings:]).ravel()[readings - 1 :]
    if rng.random() < 0.5:
        load_kn = np.append(load_kn, [greatest_kn / 2, 0])
        moved_mm = np.append(moved_mm, ends_mm[-1] - ends_mm[1] * np.array([1.5, 4]))
    columns = {"Time (min)": 20 * np.arange(len(load_kn))} if readings > 1 else {}
    columns["Load (kN)"] = load_kn
    for dial in range(1, rng.integers(2, 6)):
        read_mm = rng.uniform(0.97, 1.03) * moved_mm + rng.normal(0, 0.005, len(moved_mm))
        columns[f"Dial {dial} (mm)"] = read_mm.round(2)
    working_mm = np.interp(600, stages_kn, ends_mm)
    limits = {
        "test_settlement": f"{ends_mm[-1] * rng.choice([0.8, 1.3]):.2f} mm",
        "working_settlement": f"{working_mm * rng.choice([0.8, 1.3]):.2f} mm",
    }
    keys = {"working_load": "600 kN", "limits": limits}
    return {name: cells.tolist() for name, cells in columns.items()}, keys


def spoiled(columns, rng):
    dials = [name for name in columns if name.startswith("Dial")]
    names = dials if rng.random() < 0.5 else [rng.choice(list(columns))]
    count = len(columns[dials[0]])
    start = int(rng.integers(count))
    stop = int(min(start + rng.choice([1, 2, 5, count]), count))
    fault = [None, "n/a", "jammed", 9999, -6999, "frozen", "frozen", "frozen"][rng.integers(8)]
    changed = {name: list(cells) for name, cells in columns.items()}
    for name in names:
        cell = columns[name][max(start - 1, 0)] if fault == "frozen" else fault
        changed[name][start:stop] = [cell] * (stop - start)
    is_another_test = fault == "frozen" and names[0] not in dials
    return changed, is_another_test, f"{fault} in {names}, rows {start} to {stop - 1} of {count}"


def answer(folder, columns, keys):
    found = interpreted(folder, columns, **keys)
    verdict, total = found.tables[LoadTests]["verdict"].item(), row(found)
    assert not (found.errors and verdict == "pass")
    held_kn = total["lower_bound_kn"] or total["capacity_kn"]
    doubts = {finding.code for finding in needing_action(found.findings)}
    return RANK[verdict], held_kn, total["capacity_kn"], doubts - {"allowable_below_working"}


@pytest.mark.parametrize(
    "seed", [*range(25), *(pytest.param(n, marks=pytest.mark.slow) for n in range(25, 400))]
)
def test_a_spoiled_sheet_is_no_better_unless_it_is_flagged(tmp_path, seed):
    rng = np.random.default_rng(seed)
    columns, keys = sound_test(rng)
    rank, held_kn, capacity_kn, doubts = answer(tmp_path, columns, keys)
    assert not doubts
    for _ in range(SPOILS):
        changed, is_another_test, how = spoiled(columns, rng)
        try:
            new_rank, new_held_kn, new_capacity_kn, doubts = answer(tmp_path, changed, keys)
        except InputError:
            continue
        assert not ("dials_frozen" in doubts and new_rank == RANK["pass"]), how
        if doubts:
            continue
        assert new_held_kn <= (1 + UNSEEN) * held_kn, how
        if is_another_test:
            # A repeated load or time is also a true record of other holds, with another curve.
            assert new_rank <= max(rank, RANK["undecided"]), how
            continue
        assert new_rank <= rank, how
        if capacity_kn and new_capacity_kn:
            assert new_capacity_kn <= (1 + UNSEEN) * capacity_kn, how
