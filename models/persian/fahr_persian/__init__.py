"""The model `persian`, which fahr finds by its entry point."""

from pathlib import Path

MODEL = Path(__file__).with_name("persian.safetensors")
