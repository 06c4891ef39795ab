"""Packages from npm, installed once into the user's cache."""

import os
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from tests.support import missing, program


def node_modules(package):
    """The folder for NODE_PATH. `package` is `name@version`."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "medsort"
    installed = cache / package
    if not installed.exists():
        cache.mkdir(parents=True, exist_ok=True)
        # Moved into place when complete, so that neither a broken nor a parallel run leaves half a package.
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            prefix = Path(scratch) / "package"
            options = ["--prefix", prefix, "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
            npm = subprocess.run([program("npm"), "install", *options, package], capture_output=True, check=False)
            if npm.returncode:
                missing(f"npm could not install {package}: {npm.stderr.decode()[-500:]}")
            with suppress(OSError):
                prefix.rename(installed)
    return installed / "node_modules"
