"""The page tree, and the files that hold it: JSON, ALTO, PAGE and PDF."""
