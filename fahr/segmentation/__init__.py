"""From pixels to a page without text, and to the ink of each of its lines."""
