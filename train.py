"""The same program as `fahr train`; conf/train.yaml has its settings."""

import sys

from fahr.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
