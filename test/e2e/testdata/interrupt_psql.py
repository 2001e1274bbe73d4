"""Runs a command that starts psql on a terminal, presses Ctrl-C in two queries, and asks a third."""

import os
import pty
import signal
import sys
import time

pid, terminal = pty.fork()
if pid == 0:
    os.execv(sys.argv[1], sys.argv[1:])
signal.alarm(120)


def await_text(text):
    shown = b""
    while text not in shown:
        shown += os.read(terminal, 4096)
    print(shown.decode())


await_text(b"=#")
for _ in range(2):  # a second Ctrl-C kills other commands of radarchive
    os.write(terminal, b"DO $$ BEGIN RAISE NOTICE 'as%', 'leep'; PERFORM pg_sleep(100); END $$;\n")
    await_text(b"asleep")
    time.sleep(0.1)
    os.write(terminal, b"\x03")
    await_text(b"=#")
os.write(terminal, b"SELECT 'plots: ' || count(*) || ' in' || ' all' FROM plots;\n")
await_text(b"in all")
os.write(terminal, b"\\q\n")
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
