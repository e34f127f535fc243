"""`fahr download`: fetch a public data set and lay it out for `data=<name>`."""

import shlex
import sys
from argparse import Namespace
from pathlib import Path

from fahr.data.public import PUBLIC_SETS


def run(options: Namespace) -> int:
    public = PUBLIC_SETS[options.name]
    print(public.terms, file=sys.stderr)
    folder = options.to / public.folder
    public.install(options.mirror.rstrip("/"), folder)
    root = "" if options.to == Path("datasets") else f" data.root={shlex.quote(str(options.to))}"
    print(f"{folder} is ready. Use it with: fahr train {public.use}{root}")
    return 0
