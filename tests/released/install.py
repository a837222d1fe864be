"""A past release, installed from this repository's history into the user's cache folder."""

import subprocess
import sys
import tempfile

from tests.environment import ROOT, cached, missing, program


def install(commit):
    """The command and the variables that run it. It shares this environment's libraries."""

    def build(target):
        with tempfile.TemporaryDirectory() as folder:
            archive = f"{folder}/release.tar"
            git = [program("git"), "archive", "--prefix=release/", "--output", archive, commit]
            if subprocess.run(git, cwd=ROOT, capture_output=True).returncode:
                missing(f"the commit {commit} in this clone's history")
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
            subprocess.run([*pip, "--target", target, archive], check=True)

    folder = cached(f"release-{commit}", build)
    return [sys.executable, "-P", "-m", "dispatcher"], {"PYTHONPATH": str(folder)}
