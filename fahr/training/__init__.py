"""Lightning modules that run a recogniser's training stages."""

import os

# oneDNN keeps 1,024 compiled kernels, and a network needs about 30 for each shape of batch.
os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "8192")
