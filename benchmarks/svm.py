"""Our SVM against scikit-learn's SVC, on the same chain-code features of Hoda's digits."""

from pathlib import Path

import torch
from sklearn.svm import SVC
from torch import Tensor

from benchmarks.timing import Row, timed
from fahr.data.hoda import DIGITS, read_hoda
from fahr.imaging.ink import load_ink
from fahr.reading.loading import chunks
from fahr.recognizers.chaincode_svm import ChaincodeSettings, ChaincodeSVM
from fahr.text.lexicon import Lexicon


@torch.no_grad()
def run(data: Path) -> list[Row]:
    settings = ChaincodeSettings(groups=())
    recognizer = ChaincodeSVM(settings, Lexicon(DIGITS))
    train, targets = _features(recognizer, data / "hoda" / "Data_hoda_full.mat")
    test, truth = _features(recognizer, data / "hoda" / "Test 20000.cdb")
    ours = recognizer.cascade.svms[0]
    peer = SVC(C=settings.cost, gamma=settings.gamma / train.var(0).sum().item())

    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # SVC has only one
    fitting, _ = timed(lambda: ours.fit(train, targets))
    reading, answers = timed(lambda: ours(test).argmax(1).numpy(), repeats=3)
    torch.set_num_threads(threads)
    peer_fitting, _ = timed(lambda: peer.fit(train.numpy(), targets.numpy()))
    peer_reading, peer_answers = timed(lambda: peer.predict(test.numpy()))

    name = "scikit-learn SVC"
    right, peer_right = ((found == truth.numpy()).mean() for found in (answers, peer_answers))
    accuracy = f"one thread; top-1 {right:.2%} against {peer_right:.2%}"
    support = f"one thread; {len(ours.support):,} support vectors against {len(peer.support_):,}"
    return [
        Row(f"SVM: train on {len(train):,} digits", fitting, name, peer_fitting, accuracy),
        Row(f"SVM: classify {len(test):,} digits", reading, name, peer_reading, support),
    ]


def _features(recognizer: ChaincodeSVM, path: Path) -> tuple[Tensor, Tensor]:
    samples = read_hoda(path)
    batches = chunks((load_ink(sample.image).mask for sample in samples), 32)
    features = torch.cat([recognizer.extract(recognizer.batch(masks)).values for masks in batches])
    targets = torch.tensor([recognizer.labels.index(sample.label) for sample in samples])
    return features[:, recognizer.cascade.views[0]].contiguous(), targets
