"""Searchable PDF: each scan under a layer of invisible text. Start at `writer.py`."""
