import pytest

from kentledge.transforms.calibration.rock import study
from kentledge.transforms.calibration.rock.calibrate import Calibration

_made = []


def _calibration(dataset, methods, settings, version, priors=()):
    inputs = dataset, dict(methods), settings, version, list(priors)
    for known, calibration in _made:
        if known == inputs:
            return calibration
    _made.append((inputs, calibration := Calibration(*inputs)))
    return calibration


@pytest.fixture(scope="module", autouse=True)
def _calibrate_once():
    """Every run and every socket's design calibrates the same published tests again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(study, "Calibration", _calibration)
        yield
