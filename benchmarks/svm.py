"""Our SVM against scikit-learn's SVC, on the same chain-code features of Hoda's digits.

Both stop at a tolerance of 0.001. We train ten machines, one class against all, on all the points.
The peer trains 45, one for each pair of classes, on a fifth of the points.
"""

import random
from pathlib import Path

import torch
from sklearn.svm import SVC
from torch import Tensor

from benchmarks.timing import Options, Row, race
from fahr.data.hoda import DIGITS, read_hoda
from fahr.imaging.ink import load_ink
from fahr.reading.loading import chunks
from fahr.recognizers.chaincode_svm import ChaincodeSettings, ChaincodeSVM
from fahr.text.lexicon import Lexicon


@torch.no_grad()
def run(options: Options) -> list[Row]:
    settings = ChaincodeSettings(groups=())
    recognizer = ChaincodeSVM(settings, Lexicon(DIGITS))
    train, targets = _features(recognizer, options.data / "hoda/Data_hoda_full.mat", 20_000)
    test, truth = _features(recognizer, options.data / "hoda/Test 20000.cdb", 5000)
    ours = recognizer.cascade.svms[0].to(options.device)
    gamma = settings.gamma / train.var(0).sum().item()
    peer = SVC(C=settings.cost, gamma=gamma, cache_size=1000)  # MB: all the kernel that it needs

    points, classes, unseen = (part.to(options.device) for part in (train, targets, test))
    name = "scikit-learn's `SVC`"

    [(fitting, *_)] = race(
        options,
        f"SVM, train on {len(train):,} digits",
        lambda: ours.fit(points, classes),
        {name: lambda: peer.fit(train.numpy(), targets.numpy())},
    )
    [(reading, *answers)] = race(
        options,
        f"SVM, classify {len(test):,} digits",
        lambda: ours(unseen).argmax(1).cpu().numpy(),
        {name: lambda: peer.predict(test.numpy())},
    )
    right, peer_right = ((found == truth.numpy()).mean() for found in answers)
    return [
        fitting.noting(f"{len(ours.support):,} and {len(peer.support_):,} support vectors"),
        reading.noting(f"top-1 {right:.2%} and {peer_right:.2%}"),
    ]


def _features(recognizer: ChaincodeSVM, path: Path, count: int) -> tuple[Tensor, Tensor]:
    samples = random.Random(0).sample(read_hoda(path), count)
    batches = chunks((load_ink(sample.image).mask for sample in samples), 32)
    features = torch.cat([recognizer.extract(recognizer.batch(masks)).values for masks in batches])
    targets = torch.tensor([recognizer.labels.index(sample.label) for sample in samples])
    return features[:, recognizer.cascade.views[0]].contiguous(), targets
