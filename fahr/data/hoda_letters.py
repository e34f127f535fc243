"""Our splits of Hoda's letters, which come as one .cdb file."""

import hashlib
import struct
from collections import Counter
from pathlib import Path

from fahr.data.pins import Pin
from fahr.errors import warn
from fahr.files.atomic import write_atomically

# Of each five records, which ones a split takes, and the SHA-256 of those that we measured on.
SPLITS = {
    "train": ((0, 1, 2), "435e8070fcfc326534a670c005d59d31a8cb37c4a1678913ae205184b2cc82fd"),
    "test": ((3,), "48ad10acbd89c0e143dab864001007bd6328548e339923452d9a2acebe950ee5"),
}
_HEADER, _COUNTS = 1280, struct.Struct("<IH64I")  # the counts start at byte 15
_RECORD = struct.Struct("<2xH6xI")  # the label, and how many bytes follow


def install(pin: Pin, host: str, folder: Path) -> None:
    data = pin.fetch(host, folder).read_bytes()
    records, start = [], _HEADER
    while start + _RECORD.size <= len(data):
        label, length = _RECORD.unpack_from(data, start)
        end = start + _RECORD.size + length
        records.append((label, data[start:end]))
        start = end
    for part, (places, digest) in SPLITS.items():
        chosen = [record for place, record in enumerate(records) if place % 5 in places]
        counts, body = Counter(label for label, _ in chosen), b"".join(raw for _, raw in chosen)
        header = bytearray(data[:_HEADER])
        _COUNTS.pack_into(header, 15, len(chosen), 64, *(counts[n] for n in range(64)))
        write_atomically(folder / f"letters-{part}.cdb", bytes(header) + body)
        if hashlib.sha256(body).hexdigest() != digest:
            warn(f"letters-{part}.cdb is not the split behind the published figures")
