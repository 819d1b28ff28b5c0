"""A terminal that is closed must not lose the search's plan."""

import signal
import sys
import threading
from collections.abc import Callable
from typing import Any


def on_hang_up(handler: Callable[[int, Any], object]) -> None:
    """Call a handler when the terminal is closed, unless the program is to outlive it, as under nohup."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        return
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        signal.signal(signal.SIGHUP, handler)
