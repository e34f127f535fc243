import pytest
import torch
from torch.autograd import gradcheck
from torch.nn import functional as F
from torchvision.transforms.functional import resize

from fahr.ops.boxes import box_area, fill_square


@pytest.mark.parametrize("shape", [(1, 1), (12, 7), (130, 20)])
def test_the_box_is_resized_as_torchvision_would(shape):
    ink = torch.rand(1, *shape) / 2 + 0.5
    expected = resize(ink, [49, 49])
    placed = F.pad(ink, (3, 8, 5, 0))
    torch.testing.assert_close(fill_square(placed, 49), expected)
    assert box_area(placed).item() == ink.numel()


def test_blank_lines_inside_the_box_belong_to_it():
    ink = torch.tensor([[[1.0, 0, 0], [0, 0, 0], [0, 0, 1]]])
    torch.testing.assert_close(fill_square(ink, 3), ink)


def test_gradient():
    ink = torch.rand(2, 4, 5, dtype=torch.float64).round().requires_grad_()
    assert gradcheck(lambda ink: fill_square(ink, 6, 1.7), ink)
