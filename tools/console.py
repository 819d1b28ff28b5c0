"""Runs a command in this process's Windows console, and prints its exit status and the screen as JSON.

    python console.py CUE COMMAND...

It presses Ctrl-C once the screen shows CUE, unless that is empty. Ctrl-C reaches every process of a console,
so the caller gives this script one of its own.
"""

import ctypes
import json
import msvcrt
import os
import signal
import subprocess
import sys
import time
from ctypes import wintypes

_SCREEN_LETTERS = 20_000
_PATIENCE = 240  # seconds


def screen_text(screen: int) -> str:
    letters, count = ctypes.create_unicode_buffer(_SCREEN_LETTERS), wintypes.DWORD()
    handle = wintypes.HANDLE(msvcrt.get_osfhandle(screen))
    ctypes.windll.kernel32.ReadConsoleOutputCharacterW(handle, letters, _SCREEN_LETTERS, 0, ctypes.byref(count))
    return " ".join(letters[: count.value].split())


def main(cue: str, *command: str) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)
    screen, deadline = os.open("CONOUT$", os.O_RDWR), time.monotonic() + _PATIENCE
    with subprocess.Popen(command, stdout=screen, stderr=screen) as process:
        try:
            if cue:
                while cue not in screen_text(screen) and process.poll() is None and time.monotonic() < deadline:
                    time.sleep(0.2)
                os.kill(0, signal.CTRL_C_EVENT)
            process.wait(_PATIENCE)
        finally:
            process.kill()
    print(json.dumps([process.returncode, screen_text(screen)]))


if __name__ == "__main__":
    main(*sys.argv[1:])
