import torch

from fahr.data.synthetic import LABELS, synthesize
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon

DIGITS = Lexicon(LABELS["digits"])


def test_its_loss_teaches_it_digits():
    torch.manual_seed(0)
    cnn = build("cnn", {"channels": 8}, DIGITS)
    seen, new = (
        cnn.batch(sample.image.mask for sample in synthesize("digits", writers))
        for writers in (range(4), range(100, 102))
    )
    (stage,) = cnn.stages(len(seen))
    optimizer = torch.optim.Adam(cnn.parameters(), 0.01)
    for _ in range(40):
        optimizer.zero_grad()
        stage.loss(seen, torch.arange(40) % 10).backward()
        optimizer.step()
    assert (cnn.eval()(new).argmax(1) == torch.arange(20) % 10).float().mean() >= 0.8


def test_epochs_suit_the_data_unless_set():
    suited, fixed = build("cnn", {}, DIGITS), build("cnn", {"epochs": 3}, DIGITS)
    assert [suited.stages(count)[0].epochs for count in (300, 10_000, 60_000)] == [60, 33, 14]
    assert fixed.stages(60_000)[0].epochs == 3
