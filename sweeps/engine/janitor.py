"""Runs in place of a private Ray's agents. When its raylet is gone, it removes that Ray's temporary folder.

It is run as a script, without site packages, so it starts at once.
"""

import shutil
import signal
import sys
import time

if __name__ == "__main__":
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    sys.stdin.buffer.read()  # a pipe from the raylet, which closes when that dies
    time.sleep(0.5)  # the workers write their last log lines
    shutil.rmtree(sys.argv[1], ignore_errors=True)
