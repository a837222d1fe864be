"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all. Keep the machine quiet."""

import os
import platform
import subprocess
import sys

NAMES = (
    "interface",
    "start",
    "solver",
    "ingestion",
    "response",
    "latency",
    "scale",
    "competition",
    "backlog",
    "contests",
    "day",
    "decoding",
    "traces",
    "roads",
)

chosen = sys.argv[1:] or NAMES
if unknown := set(chosen) - set(NAMES):
    sys.exit(f"no benchmark is called {', '.join(unknown)}; choose from {', '.join(NAMES)}")
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
for name in chosen:
    print(f"\n# {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
