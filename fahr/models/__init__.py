"""Statistical models that know nothing of handwriting."""
