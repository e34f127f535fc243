"""Count kernel launches on the simulated GPU: `python -m benchmarks.launches`.

A launch costs a real GPU some microseconds however small its work, so loops of them starve it.
"""

import torch

from fahr.data.iranshahr import entries
from fahr.data.synthetic import LABELS, draw_text
from fahr.imaging.ink import load_ink
from fahr.models.svm import SVM
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon
from tests.simulated_gpu.device import SIM, state

WORDS, IMAGES = 1000, 48


def counts() -> dict[str, int]:
    torch.manual_seed(0)
    names = Lexicon(entry.label for entry in entries()).words
    labels = Lexicon(Lexicon([*names, *(name[::-1] for name in names)]).words[:WORDS])
    masks = [
        load_ink(draw_text(word, n)).mask for n, word in enumerate((2 * LABELS["words"])[:IMAGES])
    ]
    gradient, baseline, neural = (
        build(name, {}, labels) for name in ("gradient_hmm", "baseline_hmm", "neural_hmm")
    )
    gradient.hmms.resize(torch.tensor([5 * len(word) for word in labels]))
    return {
        "gradient_hmm, 48 images against 1,000 words": _reading(gradient.to(SIM), masks),
        "baseline_hmm, the same": _reading(baseline.to(SIM), masks),
        "a neural_hmm training step": _step(neural.to(SIM), masks),
        "SVM on 2,000 points": _svm(),
    }


def _launches(work) -> int:
    before = state.launches
    work()
    return state.launches - before


@torch.no_grad()
def _reading(recognizer, masks) -> int:
    """The first batch, which also compiles the lexicon."""
    ink = recognizer.eval().batch(masks)
    return _launches(lambda: recognizer(ink))


def _step(recognizer, masks) -> int:
    """Augmentation, the loss and its gradient."""
    ink, stage = recognizer.batch(masks).to("cpu"), recognizer.stages(len(masks))[-1]
    targets = torch.arange(len(masks))
    return _launches(lambda: stage.loss(ink, targets).backward())


def _svm() -> int:
    classes = torch.arange(2000) % 10
    points = 0.6 * torch.randn(10, 32)[classes] + torch.randn(2000, 32)
    svm = SVM(32, 10, cost=10.0, gamma=0.7).to(SIM)
    return _launches(lambda: svm.fit(points.to(SIM), classes.to(SIM)))


if __name__ == "__main__":
    print("| Launches off the CPU | Count |\n|---|---:|")
    for task, count in counts().items():
        print(f"| {task} | {count:,} |")
