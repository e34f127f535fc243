import copy
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from torch import nn

import fahr
from fahr.cli.main import main
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import load_ink
from fahr.models.frame_network import FrameNetwork
from fahr.models.int8_network import Int8Cache, Int8Network
from fahr.models.line_network import LineNetwork
from fahr.ops.int8 import Convolution, Int8Convolution, has_int8
from fahr.ops.padded import Padded
from fahr.training.config import checked
from fahr.training.testing import reader_for_test

pytestmark = pytest.mark.skipif(not has_int8(), reason="this CPU reads in float32")

TEXTS = "کتاب را به مدرسه برد", "آب", "سال ۱۳۹۸"


@pytest.fixture(autouse=True)
def reading():
    with torch.no_grad():
        yield


@pytest.fixture(scope="module")
def shipped():
    return fahr.load("pretrained")


@pytest.fixture(scope="module")
def masks():
    return [load_ink(draw_text(text, 1)).mask for text in TEXTS]


def untrained(kind):
    torch.manual_seed(0)
    network = (
        LineNetwork(9, 8, 32, 0.1, 40, (1, 2, 5), 0.4)
        if kind == "lines"
        else FrameNetwork(9, 8, 32, 0.1)
    )
    for name, tensor in network.state_dict().items():
        if tensor.ndim == 1:  # biases and norms that matter
            tensor += 0.2 * torch.rand_like(tensor) - 0.1 * name.endswith("bias")
    return network.eval(), 40 if kind == "lines" else 48


def test_the_sums_are_exact_even_for_the_largest_bytes():
    torch.manual_seed(0)
    layer = nn.Conv2d(6, 4, 3, (2, 1), 1)
    kernel = torch.randint(-60, 60, layer.weight.shape).float()
    kernel[:, 2, 1, 1], kernel[:, 3, 1, 1] = 64, 63  # so that a step of the weights is 1
    convolution = Convolution(layer, kernel, torch.arange(4.0))
    x = np.random.default_rng(0).choice(np.uint8([0, 7, 255, 255]), (5, 11, 6))
    expected = convolution(torch.from_numpy(x).permute(2, 0, 1) / 2).permute(1, 2, 0)
    assert np.array_equal(Int8Convolution(convolution, 0.5, relu=False)(x), expected)


def test_large_neighbouring_weights_do_not_overflow():
    convolution = Convolution(nn.Conv2d(8, 2, 1), torch.ones(2, 8, 1, 1), torch.zeros(2))
    found = Int8Convolution(convolution, 1.0)(np.full((1, 3, 8), 255, np.uint8))
    assert found == pytest.approx(8 * 255, rel=0.01)


@pytest.mark.parametrize("kind", ["lines", "words"])
def test_it_follows_the_network_up_to_each_edge(kind):
    network, height = untrained(kind)
    chance = np.random.default_rng(0)
    ink = Padded.of([chance.random((height, width)) < 0.2 for width in (1, 37, 50, 64, 203)])
    expected, found = network(ink), Int8Network(network, height)(ink)
    assert found.sizes.equal(expected.sizes)
    varying = (expected.values[-1] - expected.values[-1].mean(0)).abs().max()
    assert (found.values - expected.values).abs().max() < 0.15 * varying


def test_an_image_scores_the_same_alone_as_in_a_batch(shipped, masks):
    together = shipped.extract(shipped.batch(masks)).unbind()
    for mask, frames in zip(masks, together, strict=True):
        assert shipped.extract(shipped.batch([mask])).unbind()[0] == pytest.approx(frames, abs=1e-4)


def test_float32_stays_available(shipped, masks):
    exact, ink = fahr.load("pretrained", precision="float32"), shipped.batch(masks)
    expected = exact.extract(ink).values
    with torch.enable_grad():
        assert torch.allclose(shipped.extract(ink).values, expected, atol=1e-4)
    moved = (shipped.extract(ink).values.exp() - expected.exp()).abs()
    assert 1e-4 < moved.max() < 0.2
    with pytest.raises(fahr.FahrError, match="unknown precision 'half'"):
        fahr.load("pretrained", precision="half")


def test_the_flag_chooses_the_precision(capsys):
    scores = []
    for flags in [], ["--precision", "float32"]:
        assert main(["predict", "pretrained", "docs/word.png", "--format", "csv", *flags]) == 0
        scores.append(float(capsys.readouterr().out.splitlines()[1].split(",")[3]))
    [[best, *_]] = fahr.load("pretrained", precision="float32").predict("docs/word.png")
    assert scores[0] != scores[1] == best.score


def test_a_model_that_has_read_can_be_copied(shipped, masks):
    expected = shipped.extract(ink := shipped.batch(masks[1:2])).values
    for other in pickle.loads(pickle.dumps(shipped)), copy.deepcopy(shipped):
        assert other.extract(ink).values.equal(expected)


def test_the_cache_follows_the_weights():
    (network, height), cache = untrained("lines"), Int8Cache()
    first = cache.of(network, height)
    assert first is cache.of(network, height) is not None
    network.fold.weight.neg_()
    assert cache.of(network, height) not in (first, None)


@pytest.mark.parametrize("factor", [1e4, torch.nan])
def test_a_network_that_bytes_cannot_hold_is_left_in_float32(factor):
    network, height = untrained("lines")
    network.head.weight *= 10
    network.image[0].weight[0] *= factor  # one channel takes up the whole range
    network.image[1].weight[:, 0] /= factor
    assert Int8Cache().of(network, height) is None


def test_a_model_that_was_loaded_in_inference_mode_reads_alike(shipped, masks):
    ink = shipped.batch(masks[1:2])
    with torch.inference_mode():
        assert fahr.load("pretrained").extract(ink).values.equal(shipped.extract(ink).values)


def test_the_test_of_a_run_leaves_its_model_in_float32():
    recognizer, splits = fahr.load("pretrained", precision="float32"), SimpleNamespace(test=[])
    config = checked({"data": {}, "trainer": {}, "seed": 1})
    assert reader_for_test(recognizer, config, splits).recognizer.precision == "auto"
    assert recognizer.precision == "float32"
