"""A terminal that is closed must not lose the search's plan."""

import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

if sys.platform == "win32":
    import ctypes
    import time

    _CTRL_CLOSE_EVENT = 2
    _GRACE_SECONDS = 5  # after which Windows ends the process in any case

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def _on_console_event(event: int) -> bool:
        """Windows ends the process as soon as this returns from a close, so it waits while the plan is written."""
        if event != _CTRL_CLOSE_EVENT:
            return False
        signal.raise_signal(signal.SIGBREAK)
        time.sleep(_GRACE_SECONDS)
        return True


def on_hang_up(handler: Callable[[int, Any], object]) -> None:
    """Call a handler when the terminal is closed, unless the program is to outlive it, as under nohup."""
    if threading.current_thread() is not threading.main_thread():
        return
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_on_console_event, True)
    elif signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        signal.signal(signal.SIGHUP, handler)
