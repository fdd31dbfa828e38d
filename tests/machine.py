"""A new virtual environment, for tests that install the course."""

import os
import shutil
import subprocess
import sys

from tests.surroundings import private_jupyter, unavailable


class Machine:
    """A new virtual environment, in a folder with spaces and umlauts."""

    def __init__(self, home):
        self.home = home
        self.scripts = home / "venv" / ("Scripts" if os.name == "nt" else "bin")
        self.variables = private_jupyter(home)
        self.variables.pop("PYTHONPATH", None)
        probe = [sys.executable, "-m", "pip", "download", "--no-deps", "--retries=1", "hatchling"]
        if subprocess.run(probe, cwd=home, capture_output=True).returncode:
            unavailable("installing the course needs the package index, which pip cannot reach")
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", home / "venv"], check=True)
        self.provide("pip")

    def provide(self, *requirements):
        """Install with uv, which takes seconds over the large packages where pip takes minutes."""
        command = [sys.executable, "-m", "uv", "pip", "install", "--quiet"]
        python = shutil.which("python", path=self.scripts)
        subprocess.run([*command, "--python", python, *requirements], check=True, cwd=self.home)

    def attempt(self, program, *arguments):
        return subprocess.run(
            [self.scripts / program, *arguments],
            cwd=self.home,
            env=self.variables,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=1200,
        )

    def run(self, program, *arguments):
        result = self.attempt(program, *arguments)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout
