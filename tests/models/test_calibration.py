import pytest
import torch

from fahr.models.calibration import Calibration


def test_the_true_sharpness_is_recovered():
    torch.manual_seed(0)
    scores = 20 * torch.randn(4000, 6)
    calibration = Calibration()
    calibration.fit(scores, torch.multinomial((0.1 * scores).softmax(1), 1)[:, 0])
    assert calibration.sharpness.item() == pytest.approx(0.1, rel=0.1)


def test_a_few_right_answers_give_no_certainty():
    scores = 50 * torch.eye(4)
    calibration = Calibration()
    calibration.fit(scores, torch.arange(4))
    assert 0.6 < calibration(scores)[0, 0] < 0.95


def test_the_best_of_a_bad_lot_is_unsure():
    torch.manual_seed(0)
    scores = -20 - 5 * torch.rand(300, 5)
    scores[:, 0] = -torch.rand(300)
    calibration = Calibration(open_set=True)
    calibration.fit(scores, torch.zeros(300, dtype=torch.long))
    sure, unsure = calibration(torch.tensor([[-0.5, -22.0], [-25.0, -60.0]]))[:, 0]
    assert sure > 0.95
    assert unsure < 0.2


def test_a_weak_model_with_many_labels_is_as_sure_as_it_is_right():
    torch.manual_seed(0)
    scores = 2.5 * torch.randn(1500, 2000)
    targets = torch.multinomial(scores.softmax(1), 1)[:, 0]
    calibration = Calibration()
    assert not calibration.fitted
    calibration.fit(scores, targets)
    assert calibration.fitted
    accuracy = (scores.argmax(1) == targets).float().mean().item()
    assert calibration(scores).amax(1).mean().item() == pytest.approx(accuracy, abs=0.015)
