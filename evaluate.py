"""The same program as `fahr evaluate`; conf/evaluate.yaml has its settings."""

import sys

from fahr.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["evaluate", *sys.argv[1:]]))
