from pathlib import Path

import msgspec
import numpy as np
import pytest
import torch
import yaml

from fahr.data.synthetic import synthesize
from fahr.errors import FahrError
from fahr.evaluation.rotation import RotatedImage, load_rotated
from fahr.recognizers.polar_wavelet import PolarWaveletSettings
from fahr.recognizers.registry import build
from fahr.recognizers.shared.stages import StatisticsStage
from fahr.text.lexicon import Lexicon


def config(name):
    settings = yaml.safe_load((Path(__file__).parents[2] / f"conf/model/{name}.yaml").read_text())
    return {key: value for key, value in settings.items() if key not in {"name", "defaults"}}


PAPER = config("polar_wavelet")
TUNED = PAPER | config("polar_wavelet_tuned") | {"rings": 2, "directions": 4}  # quick to fit


@pytest.fixture(scope="module")
def words():
    samples = synthesize("words", range(13))
    labels = Lexicon([sample.label for sample in samples[:6]])
    samples = [sample for sample in samples if sample.label in labels]
    return labels, samples[:60], samples[60:]


def trained(settings, labels, samples):
    """The stages run by hand, with all the samples in one batch."""
    torch.manual_seed(0)
    recognizer = build("polar_wavelet", settings, labels)
    ink = recognizer.batch(sample.image.mask for sample in samples)
    targets = torch.tensor([labels.index(sample.label) for sample in samples])
    features = recognizer.extract(ink)
    for stage in recognizer.stages(len(samples)):
        for epoch in range(stage.epochs):
            if isinstance(stage, StatisticsStage):
                with torch.no_grad():
                    stage.update(
                        stage.gather(ink if stage.on_ink else features, targets, epoch), epoch
                    )
            else:
                [(parameters, rate)] = stage.rates
                recognizer.zero_grad()
                stage.loss(ink, targets).backward()
                torch.optim.Adam(parameters, rate).step()
    return recognizer


def test_the_config_states_the_default_settings():
    assert msgspec.to_builtins(PolarWaveletSettings()) == PAPER


@pytest.mark.parametrize(("bands", "side"), [(2, 64), (3, 81), (4, 64)])
def test_the_polar_image_is_a_power_of_the_bands(bands, side):
    assert PolarWaveletSettings(bands=bands).side == side


def test_tuned_reads_new_writers_at_any_angle_and_size(words):
    labels, train, test = words
    recognizer = trained(TUNED, labels, train)
    for angle, scale in [(0, 1), (33, 0.7), (180, 2), (260, 1.3)]:
        readings = recognizer.predict(
            [load_rotated(RotatedImage(s.image, angle, scale)) for s in test]
        )
        assert np.mean([r[0].label == s.label for r, s in zip(readings, test, strict=True)]) > 0.9


@pytest.mark.parametrize("settings", [PAPER, TUNED], ids=["paper", "tuned"])
def test_a_half_turn_changes_no_score(settings, words):
    labels, train, test = words
    recognizer, mask = trained(settings, labels, train), test[0].image.mask
    upright, turned = recognizer(recognizer.batch([mask, np.rot90(mask, 2)]))
    torch.testing.assert_close(turned, upright, rtol=1e-2, atol=1e-2)


@pytest.mark.parametrize("settings", [PAPER, TUNED], ids=["paper", "tuned"])
def test_soft_scores_tend_to_hard_and_reach_filters_metric_and_pixels(settings, words):
    labels, train, test = words
    recognizer = trained(settings, labels, train)
    ink = recognizer.batch([test[0].image.mask])
    torch.testing.assert_close(
        recognizer(ink, temperature=1e-7), recognizer(ink), rtol=1e-3, atol=0
    )
    inputs = [ink.values.requires_grad_(), *recognizer.parameters()]
    for gradient in torch.autograd.grad(recognizer(ink, temperature=0.1).sum(), inputs):
        assert gradient.isfinite().all()
        assert gradient.any()


def test_finetuning_moves_the_filters_and_keeps_the_classifier_in_step(words):
    labels, train, _ = words
    before = trained(PAPER, labels, train)
    after = trained(PAPER | {"finetune": PAPER["finetune"] | {"epochs": 2}}, labels, train)
    assert (after.filters - before.filters).abs().max() > 0.02
    readings = after.predict([sample.image for sample in train])
    assert [reading[0].label for reading in readings] == [sample.label for sample in train]
    assert after.recent.squares.numel() == 1  # the model file is spared the running statistics


@pytest.mark.parametrize("settings", [PAPER, TUNED], ids=["paper", "tuned"])
def test_explanation_shows_disc_polar_image_and_basis(settings, words):
    labels, _, test = words
    panels = build("polar_wavelet", settings, labels).explain(test[0].image.mask, labels[0])
    assert [panel.picture.size for panel in panels[1:]] == [(256, 256)] * 2
    assert all(np.asarray(panel.picture).std() > 10 for panel in panels)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"levels": 4}, "too small for 4 levels"),
        ({"sectors": 64}, "8192 features"),
        ({"directions": 1}, "at least 2"),
        ({"sectors": 8, "directions": 8}, "8192 features"),
        ({"energy": "heat"}, "model.energy"),
        ({"regularity": 9}, "regularity of 1 to 6"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(FahrError, match=cause):
        build("polar_wavelet", settings, Lexicon(["آب"]))


@torch.no_grad()
def test_matching_by_sample_scores_a_words_nearest_training_image(words):
    labels, train, test = words
    recognizer = build("polar_wavelet", PAPER | {"match": "sample"}, labels)
    known, new = (recognizer.extract(recognizer.batch(s.image.mask for s in p)) for p in words[1:])
    targets = torch.tensor([labels.index(sample.label) for sample in train])
    fit, keep = recognizer.stages(len(train))
    fit.update(fit.gather(known, targets, 0), 0)
    halves = [keep.solve(known, targets, slice(rank, None, 2)) for rank in range(2)]
    keep.update({key: halves[0][key] + halves[1][key] for key in halves[0]}, 0)
    distances = torch.cdist(*(recognizer.classifier.embed(f.values[:, 0]) for f in (new, known)))
    nearest = torch.stack([distances[:, targets == word].amin(1) for word in range(len(labels))], 1)
    assert len(nearest) == len(test)
    torch.testing.assert_close(
        recognizer.score(new, labels), -(nearest**2) / 2, atol=1e-2, rtol=1e-3
    )
