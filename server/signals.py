"""The signals that ask a process to stop."""

import signal


def stop_signals() -> list[int]:
    """Under nohup, a hang-up is meant to be ignored."""
    is_ignored = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [signal.SIGTERM, signal.SIGINT, *([] if is_ignored else [signal.SIGHUP])]
