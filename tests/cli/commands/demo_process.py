"""A real `dispatcher demo` process."""

import re
import subprocess
from contextlib import contextmanager

from tests.environment import DISPATCHER


@contextmanager
def running_demo(*flags, stdout=subprocess.DEVNULL):
    """Gives the process and its console's URL, once it is ready."""
    command = [*DISPATCHER, "demo", "--port", "0", *map(str, flags)]
    with subprocess.Popen(command, stdout=stdout, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while not (url := re.search(r"console is at (\S+)", said)):
                line = process.stderr.readline()
                assert line, f"the demo ended:\n{said}"
                said += line
            yield process, url[1]
        finally:
            process.kill()
