import numpy as np
import pytest
import torch
from torch.nn import functional as F

from fahr.data.synthetic import LABELS, synthesize
from fahr.errors import FahrError
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon

DIGITS = Lexicon(LABELS["digits"])
GRADIENTS = {"features": "gradients", "size": 32, "blocks": 8, "components": 40}


def digits(writers):
    samples = synthesize("digits", writers)
    return [s.image.mask for s in samples], torch.tensor([DIGITS.index(s.label) for s in samples])


@pytest.fixture(scope="module", params=[{}, GRADIENTS], ids=["paper", "gradients"])
def trained(request):
    recognizer = build("chaincode_svm", request.param, DIGITS)
    masks, targets = digits(range(12))
    (stage,) = recognizer.stages(len(masks))
    stage.update(stage.solve(recognizer.extract(recognizer.batch(masks)), targets, slice(None)), 0)
    return recognizer


def machines(settings, labels):
    return [len(svm.bias) for svm in build("chaincode_svm", settings, Lexicon(labels)).cascade.svms]


def test_only_the_ten_digits_get_the_papers_cascade():
    assert machines({}, DIGITS) == machines({}, "9876543210") == [7, 2, 3]
    assert machines({"groups": []}, DIGITS) == machines(GRADIENTS, DIGITS) == [10]
    assert machines({}, LABELS["letters"]) == [32]
    assert machines({"groups": [{"labels": ["ب", "پ", "ت"]}]}, LABELS["letters"]) == [30, 3]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"groups": [{"labels": [1, "ب"]}]}, "'ب' is not a label"),
        ({"groups": [{"labels": [1, 2]}, {"labels": ["۲", 3]}]}, "named twice"),
        ({"groups": [{"labels": [1]}]}, "length >= 2"),
        ({"groups": [{"labels": [2, 3], "by": "head"}], **GRADIENTS}, "need model.features"),
    ],
)
def test_bad_groups_are_refused(settings, cause):
    with pytest.raises(FahrError, match=cause):
        build("chaincode_svm", settings, DIGITS)


@pytest.mark.parametrize("zoom", [1, 8])
def test_it_reads_new_writers(trained, zoom):
    masks, targets = digits(range(100, 103))
    ink = trained.batch(np.kron(mask, np.ones((zoom, zoom), bool)) for mask in masks)
    assert (trained(ink).argmax(1) == targets).float().mean() >= (0.9 if zoom == 1 else 0.8)


def test_a_loss_reaches_every_parameter_and_the_pixels(trained):
    masks, targets = digits(range(100, 101))
    ink = trained.batch(masks)
    sources = [ink.values.requires_grad_(), *trained.cascade.parameters()]
    loss = F.cross_entropy(trained(ink, temperature=0.1), targets)
    for gradient in torch.autograd.grad(loss, sources):
        assert gradient.isfinite().all() and gradient.any()


def test_copies_differ_but_stay_readable(trained):
    torch.manual_seed(0)
    masks, targets = digits(range(3))
    ink = trained.batch(masks)
    scores = trained(trained.augment(ink))
    assert not torch.allclose(scores, trained(ink), atol=0.01)
    assert (scores.argmax(1) == targets).float().mean() > 0.7


def test_the_explanation_shows_what_the_second_level_saw():
    recognizer, masks = build("chaincode_svm", {}, DIGITS), digits(range(1))[0]
    last = [recognizer.explain(masks[digit], DIGITS[digit])[-1].title for digit in (0, 3, 7)]
    assert last == ["Transitions for each pixel of the box", "Contour without the tail", "Contour"]
