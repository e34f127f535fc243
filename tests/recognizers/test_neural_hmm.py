import pytest
import torch
from scipy.ndimage import gaussian_filter

import fahr
from fahr.cli.main import main
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import load_ink
from fahr.models.line_network import LineNetwork
from fahr.ops.padded import Padded
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon

WORDS = ["سلام", "کتاب"]


def network(softening):
    torch.manual_seed(0)
    sizes = {"network": "lines", "channels": 4, "hidden": 16, "dropout": 0}
    return build("neural_hmm", {**sizes, "softening": softening}, Lexicon(WORDS))


def test_ink_is_softened_for_reading_and_not_for_training():
    soft, crisp = network(0.6).eval(), network(0).eval()
    ink = soft.batch(load_ink(draw_text(word, 1)).mask for word in WORDS)
    blurred = gaussian_filter(ink.values, 0.6, radius=1, mode="constant", axes=(1, 2))
    expected = crisp.extract(Padded(torch.from_numpy(blurred), ink.sizes)).values
    torch.testing.assert_close(soft.extract(ink).values, expected, atol=1e-4, rtol=0)
    assert not torch.allclose(crisp.extract(ink).values, expected, atol=1e-2)
    assert soft.train().extract(ink).values.equal(crisp.train().extract(ink).values)


def test_context_dropout_reads_with_the_mean_of_what_training_sees():
    torch.manual_seed(0)
    network = LineNetwork(5, 2, 8, 0.0, 40, [1], context_dropout=0.75)
    network.norms[-1] = torch.nn.Identity()  # all else after the context is linear
    ink = Padded.whole(torch.rand(1, 40, 24).expand(2000, -1, -1))
    with torch.no_grad():
        trained, read = network.train()(ink).values, network.eval()(ink).values[0]
    assert len(trained.round(decimals=2).unique(dim=0)) == 2
    assert (trained.mean(0) - read).abs().max() < 0.1 * (trained[0] - read).abs().max()


@pytest.mark.parametrize(("vocabulary", "expected"), [("closed", 0.65), ("open", 0)])
def test_only_a_word_list_drops_context_by_default(vocabulary, expected, small_run, tmp_path):
    settings = [*small_run("neural_hmm"), "model.epochs=1", "data.test=null"]
    assert main(["train", *settings, f"vocabulary={vocabulary}", f"hydra.run.dir={tmp_path}"]) == 0
    assert fahr.load(tmp_path).settings.context_dropout == expected
