"""The socket of a tested pile, from its borehole and from strengths reported with the test."""

from collections.abc import Sequence
from dataclasses import replace

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.methods.rock.sockets import (
    Part,
    Socket,
    layered_socket,
    pile_inputs,
    rock_head_m,
    uniform_socket,
)

SAME_LEVEL_M = 0.01  # depths are logged to the centimetre


def socket_of_test(test: Row, pile: Pile | None, ground: Profile | None) -> Socket:
    """It has no parts where the pile is not in rock, or its rock is unknown."""
    socket = uniform_socket(
        test["diameter_m"],
        test["socket_length_m"],
        test["ucs_shaft_kpa"],
        test["ucs_base_kpa"],
        **(pile_inputs(pile) if pile else {}),
    )
    if pile is None:
        return socket.with_perimeter(test["perimeter_m"]) if test["perimeter_m"] else socket
    if ground and (logged := _logged(test, pile, ground)):
        shaft, base = _merged(logged.shaft, socket.shaft), _merged(logged.base, socket.base)
        socket = replace(logged, shaft=shaft, base=base)
    return socket.with_perimeter(test["perimeter_m"] or pile.shaft_perimeter_m)


def why_rock_is_unknown(test: Row, ground: Profile | None) -> Finding | None:
    """For a socket with no parts. None where nothing suggests that the pile reaches rock."""
    may_be_in_rock = ground and (test["socket_length_m"] or rock_head_m(ground) is not None)
    if may_be_in_rock and test["length_m"] is None:
        return codes.NO_PILE_LENGTH()
    if may_be_in_rock and ground and not _is_logged_to_toe(test, ground):
        return codes.ROCK_NOT_LOGGED()
    if test["socket_length_m"]:
        return codes.SOCKET_WITHOUT_UCS()
    if test["ucs_shaft_kpa"]:
        return codes.SIDE_UNKNOWN()
    return None


def _is_logged_to_toe(test: Row, ground: Profile) -> bool:
    toe_m = test["length_m"]
    return toe_m is not None and toe_m <= ground.layers[-1].base_m + SAME_LEVEL_M


def _logged(test: Row, pile: Pile, ground: Profile) -> Socket | None:
    if not _is_logged_to_toe(test, ground):
        return None
    toe_m, head_m = min(test["length_m"], ground.layers[-1].base_m), rock_head_m(ground)
    top_m = max(toe_m - test["socket_length_m"], 0.0) if test["socket_length_m"] else head_m
    if top_m is None or top_m > toe_m:
        return None
    top_m = min(max(top_m, pile.sleeved_length_m), toe_m)
    return layered_socket(ground, test["diameter_m"], top_m, toe_m, pile)


def _merged(logged: Sequence[Part], reported: Sequence[Part]) -> tuple[Part, ...]:
    """A strength reported for the test outranks the borehole's; one layer lends its other keys."""
    if not reported:
        return tuple(logged)
    known = {name: value for name, value in reported[0].inputs.items() if value is not None}
    lent = logged[0].inputs if len(logged) == 1 else {}
    return (replace(reported[0], inputs={**lent, **known}),)
