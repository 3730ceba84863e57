"""Weights files as other programs write them."""

import json

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.core.weights import MODELS, read_weights
from support import gaussian, needs_torch

pytestmark = needs_torch


def converted(name, dtype, folder, metadata=None):
    """A shipped file, cast by torch and written by the safetensors library."""
    import torch
    from safetensors import safe_open
    from safetensors.torch import save_file

    with safe_open(MODELS / f"{name}.safetensors", "pt") as file:
        names = file.keys()
        tensors, own = {key: file.get_tensor(key) for key in names}, file.metadata()
    cast = {
        k: x.to(getattr(torch, dtype)) if x.is_floating_point() else x for k, x in tensors.items()
    }
    save_file(cast, path := folder / "w.safetensors", own if metadata is None else metadata or None)
    return path, cast


@pytest.mark.parametrize("dtype", ["bfloat16", "float16", "float64"])
@pytest.mark.parametrize("name", ["ae8", "gmi16", "gam256"])
def test_a_model_works_in_another_precision(name, dtype, tmp_path, rng):
    path, cast = converted(name, dtype, tmp_path)
    for key, tensor in read_weights(path, "modulation", "")[0].items():
        np.testing.assert_array_equal(tensor, cast[key].double().numpy())
    y = gaussian(rng, (1, 3000))
    theirs, ours = (
        learnphy.modulation(name, demapper="neural", weights=x).demap(y, 0.2) for x in (path, None)
    )
    assert np.corrcoef(theirs, ours)[0, 1] > 0.999


@pytest.mark.parametrize(
    ("dtype", "metadata", "cause"),
    [
        ("float32", {}, "from another program"),
        ("bfloat16", {"format": "pt"}, "from another program"),
        ("float32", {"notes": json.dumps([0] * 2**19)}, "limit of 1 MiB"),
        ("float8_e4m3fn", None, "type 'F8_E4M3'"),
    ],
)
def test_a_sound_file_is_not_called_damaged(dtype, metadata, cause, tmp_path):
    path = converted("ae8", dtype, tmp_path, metadata)[0]
    with pytest.raises(ValueError, match=f"{cause}.*learnphy train") as raised:
        learnphy.modulation("ae8", demapper="neural", weights=path)
    assert "damaged" not in str(raised.value).removeprefix(str(path))


def test_a_torch_checkpoint_is_named_as_one(tmp_path):
    import torch

    torch.save({"weight": torch.ones(3)}, path := tmp_path / "model.pt")
    with pytest.raises(ValueError, match=r"torch\.save"):
        learnphy.modulation("ae8", demapper="neural", weights=path)
