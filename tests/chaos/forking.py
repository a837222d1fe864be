"""Instances forked from a process that has loaded the service, which is most of a start."""

import multiprocessing
import os
import signal
import subprocess
import sys

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.chaos.wrapper"])


class Forked:
    """Runs the wrapper with these arguments. It has as much of `Popen` as the tests use."""

    def __init__(self, arguments, env, log_path):
        self._process = _CONTEXT.Process(target=_run, args=(arguments, env, log_path))
        self._process.start()
        self.pid = self._process.pid

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired("serve", timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _run(arguments, env, log_path):
    from tests.chaos import wrapper

    log = os.open(log_path, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(log, stream)
    os.environ.update(env)
    sys.argv = ["dispatcher", *arguments]
    wrapper.run()
