import signal

from fahr.cli.main import main


def train(*arguments):
    """The exit code of `fahr train`, also if it is stopped."""
    handler = signal.getsignal(signal.SIGINT)  # Lightning ignores Ctrl-C after the first one
    try:
        return main(["train", *arguments])
    except SystemExit as stop:
        return stop.code
    finally:
        signal.signal(signal.SIGINT, handler)
