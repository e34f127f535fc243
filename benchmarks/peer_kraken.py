"""Time kraken's networks on line images, in its own venv: CLOCK REPEATS IMAGE...

They are untrained, which costs the same. Each gets the fastest precision, memory layout and batch
size of a short trial. kraken's dewarping, letter boxes and reordering are left out, in its favour.
"""

import json
import sys
import time
import timeit
from functools import partial
from itertools import product

import torch
from kraken.configs import VGSLRecognitionTrainingConfig
from kraken.lib.dataset import ImageInputTransforms
from kraken.lib.ppocr import PPOCRv6Model
from kraken.lib.vgsl import TorchVGSLModel
from PIL import Image

CLASSES, PADDING = 80, 16


@torch.inference_mode()
def read(model, paths, dtype, layout, batch_size):
    network = model.nn.eval().to(dtype=dtype, memory_format=layout)
    _, channels, height, width = model.input
    transform = ImageInputTransforms(1, height, width, channels, (PADDING, 0), False, dtype=dtype)
    lines = sorted((transform(Image.open(path)) for path in paths), key=lambda line: line.shape[2])
    for start in range(0, len(lines), batch_size):
        batch = lines[start : start + batch_size]
        widths = torch.tensor([line.shape[2] for line in batch])
        padded = [torch.nn.functional.pad(line, (0, widths[-1] - line.shape[2])) for line in batch]
        logits, _ = network(torch.stack(padded).contiguous(memory_format=layout), widths)
        for states in logits.softmax(1).argmax(1):
            states.flatten().unique_consecutive().tolist()


def best_time(work, repeats):
    return min(timeit.repeat(work, timer=getattr(time, clock), repeat=repeats, number=1))


clock, repeats, *paths = sys.argv[1:]
torch.set_flush_denormal(True)
spec = VGSLRecognitionTrainingConfig().spec
models = {
    "default network": TorchVGSLModel(vgsl=f"{spec[:-1]} O1c{CLASSES}]"),
    "`ppocrv6` tiny": PPOCRv6Model("tiny", CLASSES),
}
dtypes = [torch.float32, *[torch.bfloat16] * torch.cpu._is_avx512_bf16_supported()]
choices = list(product(dtypes, [torch.contiguous_format, torch.channels_last], [1, 2]))
results = {}
for name, model in models.items():
    best = min(choices, key=lambda choice: best_time(partial(read, model, paths[:2], *choice), 2))
    seconds = best_time(partial(read, model, paths, *best), int(repeats))
    results[name] = seconds, "{}, {}, batches of {}".format(*best).replace("torch.", "")
print(json.dumps(results))
