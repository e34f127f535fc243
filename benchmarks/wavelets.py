"""The batched packet tree against PyWavelets, image by image, on polar images of real words."""

import numpy as np
import pywt
import torch

from benchmarks.timing import Options, Row, race
from fahr.data.readers import read_samples
from fahr.imaging.ink import load_ink
from fahr.ops.mband import regular_filters
from fahr.ops.packets import packet_tree
from fahr.ops.polar import bounding_circle, polar_transform
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon

IMAGES, BATCH, SIDE, REGULARITY = 256, 64, 64, 4


def run(options: Options) -> list[Row]:
    samples = read_samples(options.data / "iranshahr/test-224.csv")[:IMAGES]
    recognizer = build("polar_wavelet", {}, Lexicon(sample.label for sample in samples))
    ink = recognizer.batch(load_ink(sample.image).mask for sample in samples).values
    polar = polar_transform(ink, bounding_circle(ink), SIDE, SIDE)
    return [_compare(options, polar, levels) for levels in (2, 3, 4)]


def _compare(options: Options, images: torch.Tensor, levels: int) -> Row:
    filters, wavelet = regular_filters(2, REGULARITY).float(), pywt.Wavelet(f"db{REGULARITY}")
    bank, own = filters.to(options.device), images.to(options.device)

    def ours() -> list[torch.Tensor]:
        return [packet_tree(batch, bank, levels)[-1] for batch in own.split(BATCH)]

    def peer() -> list[list[pywt.Node2D]]:
        trees = (pywt.WaveletPacket2D(a, wavelet, "periodization", levels) for a in images.numpy())
        return [tree.get_level(levels) for tree in trees]

    task = f"packet tree, M = 2, {levels} levels, {len(images)} images of {SIDE}x{SIDE}"
    [(row, batches, trees)] = race(options, task, ours, {"PyWavelets": peer})
    rows, columns = (
        [int(node.path.translate(str.maketrans("ahvd", bits)), 2) for node in trees[0]]
        for bits in ("0101", "0011")
    )
    expected = np.array([[node.data for node in nodes] for nodes in trees])
    error = np.abs(torch.cat(batches).cpu()[:, rows, columns].numpy() - expected).max()
    return row.noting(f"largest difference {error:.0e}")
