"""How a socket's nominal resistance changes with what it rests on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from kentledge.schemas.design.answer import Sensitivity
from kentledge.transforms.arrays import known
from kentledge.transforms.design.rock.ground import RockGround
from kentledge.transforms.design.rock.resistance import Layers
from kentledge.transforms.design.rock.trials import RockTrials
from kentledge.transforms.methods.rock.sockets import Part, Socket

_GSI_STEP = 5.0  # as Sagong and Paik (2004) vary it
_SHARE_VARIED = 0.2


def sensitivity(rock: RockTrials) -> Iterator[Sensitivity]:
    """Varies the chosen methods, and any that take in GSI, which the chosen may ignore."""
    ground, toe_m = rock.ground, float(rock.sockets.depths_m[0])
    bases = {basis.method.name: basis for basis in ground.chosen.values()}
    for name, basis in ground.methods.published.items():
        if "gsi" in basis.method.needs:
            bases.setdefault(name, basis)
    varied = list(_variations(ground, toe_m))
    sockets = [ground.socket(toe_m), *(socket for _, _, socket in varied)]
    for name, basis in bases.items():
        layers = Layers(sockets, basis.method.component)
        resistance = layers.by(basis)
        counted_kn = layers.combined(resistance.nominal_kn)
        nominal_kn = np.where(counted_kn > 0, counted_kn, layers.combined(resistance.formula_kn))
        nominal_kn[nominal_kn == 0] = np.nan
        for index, (parameter, change, _) in enumerate(varied, 1) if nominal_kn[0] > 0 else ():
            yield Sensitivity(
                name,
                basis.method.component,
                basis.is_calibrated,
                parameter,
                change,
                known(nominal_kn[index]),
                known(nominal_kn[index] / nominal_kn[0]),
                bool(counted_kn[index] > 0),
            )


def _variations(ground: RockGround, toe_m: float) -> Iterator[tuple[str, str, Socket]]:
    """Yields the socket with one thing changed: what, by how much, and the result."""
    socket = ground.socket(toe_m)
    for sign in (-1, 1):
        yield "gsi", f"{sign * _GSI_STEP:+g}", _shifted_gsi(socket, sign * _GSI_STEP)
    scales = {f"{sign * _SHARE_VARIED:+.0%}": 1 + sign * _SHARE_VARIED for sign in (-1, 1)}
    for change, scale in scales.items():
        yield "ucs", change, _scaled(socket, ("ucs_kpa", "strength_ratio"), scale)
    for change, scale in scales.items():
        yield "depth", change, _scaled(socket, ("overburden_kpa", "effective_stress_kpa"), scale)
    for change, scale in scales.items():
        yield "diameter", change, ground.socket(toe_m, scale * socket.diameter_m)


def _shifted_gsi(socket: Socket, step: float) -> Socket:
    return _changed(socket, ("gsi",), lambda gsi: min(max(gsi + step, 0.0), 100.0))


def _scaled(socket: Socket, names: Sequence[str], scale: float) -> Socket:
    return _changed(socket, names, lambda value: scale * value)


def _changed(socket: Socket, names: Sequence[str], change: Callable[[float], float]) -> Socket:
    def changed(part: Part) -> Part:
        new = {n: change(value) for n in names if (value := part.inputs.get(n)) is not None}
        return replace(part, inputs={**part.inputs, **new})

    shaft, base = tuple(map(changed, socket.shaft)), tuple(map(changed, socket.base))
    return replace(socket, shaft=shaft, base=base)
