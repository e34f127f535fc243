"""From one scan to one clean ink mask."""
