"""The `--device` flag."""

from fahr.ops.devices import check_device


def checked_device(name: str) -> str:
    check_device(name, "--device cpu")
    return name
