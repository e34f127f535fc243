"""Time `predict` with whichever fahr Python finds: CLOCK REPEATS DEVICE PRECISION MODEL IMAGE..."""

import json
import sys
import time
import timeit
from pathlib import Path

import fahr

clock, repeats, device, precision, model, *images = sys.argv[1:]
options = {} if precision == "auto" else {"precision": precision}  # which early releases lack
recognizer, found = fahr.load(model, device=device, **options), []
recognizer.predict(images[:64])
times = timeit.repeat(
    lambda: found.append(recognizer.predict(images)),
    "import gc; gc.enable()",
    getattr(time, clock),
    int(repeats),
    number=1,
)
labels = [candidates[0].label for candidates in found[-1]]
print(
    json.dumps(
        {"seconds": min(times), "labels": labels, "from": str(Path(fahr.__file__).parents[1])}
    )
)
