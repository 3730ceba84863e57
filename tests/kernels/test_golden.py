"""What is sent on the air, pinned. A digest here may never change: old radios depend on it."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.native import lib
from gnuradio.learnphy.registry import MODULATIONS

GOLDEN = json.loads((Path(__file__).parents[1] / "data/golden.json").read_text())


def digest(array):
    return hashlib.sha256(np.ascontiguousarray(array).tobytes()).hexdigest()[:16]


def of_code(spec):
    code = learnphy.code(spec)
    coded = code.encode(lib.random_bits(1, 2 * code.k).reshape(2, -1))
    return digest(coded) if coded.dtype == np.uint8 else of_points(coded)


def of_points(points):
    return digest(np.round(points.view(np.float32) * 1024).astype("<i4"))


@pytest.mark.parametrize("spec", GOLDEN["codes"])
def test_codewords(spec):
    assert of_code(spec) == GOLDEN["codes"][spec]


@pytest.mark.parametrize(
    "name", [name for name in MODULATIONS.families if name not in ("file", "python")]
)
def test_points(name):
    assert of_points(learnphy.modulation(name).points) == GOLDEN["points"][name]
