"""A real `dispatcher serve` process, as tests and benchmarks drive it."""

import os
import subprocess
import time
import urllib.error
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

from tests.environment import DISPATCHER, ROOT, free_port

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_until(condition, what, timeout=60, every=0.05):
    """Poll until `condition()` gives something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what}")
        time.sleep(every)
    return result


class Instance:
    """Starts at once, with its standard error in `log_path`.

    `command` is the start of a command line, or a function of (arguments, env, log_path).
    """

    def __init__(self, bootstrap, prefix, log_path, *flags, env=None, command=DISPATCHER):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._log_path = log_path
        arguments = ["--bootstrap", bootstrap, "--prefix", prefix, "--port", self.port, *flags]
        if callable(command):
            log_path.touch()
            self.process = command(["serve", *map(str, arguments)], env or {}, log_path)
            return
        with log_path.open("ab") as log:
            self.process = subprocess.Popen(
                [*command, "serve", *map(str, arguments)],
                env={**os.environ, **(env or {})},
                cwd=ROOT,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def get(self, path, timeout=10):
        """The status and the body. The status is 0 when nothing answers."""
        try:
            with _DIRECT.open(self.url + path, timeout=timeout) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def is_ready(self):
        if self.process.poll() is not None:
            raise RuntimeError(f"serve exited with {self.process.returncode}:\n{self.log()}")
        return self.get("/readyz")[0] == 200

    def wait_ready(self, timeout=240):
        """The first start on a machine compiles the solver, hence the patience."""
        wait_until(self.is_ready, f"/readyz (the log is {self._log_path})", timeout)
        return self

    def metric(self, name, **labels):
        """The sum of the samples called `name` that have these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def log(self):
        return self._log_path.read_text(errors="replace")

    def stop(self, timeout=30):
        """Send SIGTERM, and return the exit status."""
        self.process.terminate()
        return self.process.wait(timeout)

    def kill(self):
        self.process.kill()
        self.process.wait()
