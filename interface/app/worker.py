"""The process that does the app's jobs. It replies with each stage's name, and then with the outcome or an error.

It ends when its parent's pipe closes, whatever it is doing.
"""

import io
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue

from soillab.app.jobs import Work, describe_crash
from soillab.pipelines.common import own_process
from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.orchestration import private_server


def _listen(requests: io.BufferedReader, work: SimpleQueue[Work]) -> None:
    try:
        while True:
            work.put(pickle.load(requests))
    finally:
        private_server.stop()
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the app, which then closes the pipe
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the replies

    def reply(message: object) -> None:
        with suppress(BrokenPipeError):
            replies.write(pickle.dumps(message))
            replies.flush()

    own_process.tune()
    if "--prefect" in sys.argv:
        private_server.start()
    import_module("soillab.app.work")
    work: SimpleQueue[Work] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, work), daemon=True).start()
    if "--prefect" in sys.argv:
        import_module("soillab.pipelines.flows")  # now, so that the first run need not wait for it
    while True:
        job = work.get()
        try:
            reply(job(reply))
        except (SoillabError, OSError) as error:
            reply(SoillabError(str(error)))
        except Exception as error:
            traceback.print_exc()
            reply(SoillabError(describe_crash(error)))


if __name__ == "__main__":
    main()
