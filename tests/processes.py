"""`medsort` commands in the background, and streams for them."""

import json
import subprocess
import sys

from tests.brokers import wait_until
from tests.support import MEDSORT

CATEGORIES = ["infectious", "sharps", "pathological", "pharmaceutical", "chemical"]
_WITH_ANOTHER_SAMPLE = """
import pathlib, sys, medsort.cli.demo
medsort.cli.demo.SAMPLE = pathlib.Path(sys.argv.pop(1))
medsort.cli.main()
"""


def stream_file(folder, count, every_s=1.0):
    rows = [f"I{n:04d},{n * every_s},{CATEGORIES[n * n % 7 % 5]}" for n in range(count)]
    path = folder / "stream.csv"
    path.write_text("\n".join(["item_id,time,category", *rows]))
    return path


def demo_on(stream):
    """The command `medsort demo`, with this stream in place of the bundled one."""
    return [sys.executable, "-c", _WITH_ANOTHER_SAMPLE, str(stream), "demo"]


def assert_all_sorted(figures, items):
    wrong = {key: figures[key] for key in ("lost", "duplicated", "misrouted", "collisions") if figures[key]}
    assert (figures["items"], figures["delivered"] + figures["manual"], wrong) == (items, items, {})


class Background:
    """Use it in a `with` block, which kills what still runs. Its output goes to files in `folder`."""

    def __init__(self, folder, *arguments, command=MEDSORT, **options):
        number = len(list(folder.glob("process-*.out")))
        self._out, self._err = folder / f"process-{number}.out", folder / f"process-{number}.err"
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen([*command, *map(str, arguments)], stdout=out, stderr=err, **options)

    @property
    def stderr(self):
        return self._err.read_text()

    def wait_for(self, text, timeout_s=120):
        """Wait until its standard error holds this. The first start may have to compile."""
        wait_until(lambda: text in self.stderr or self.process.poll() is not None, timeout_s, repr(text))
        assert text in self.stderr, self.stderr
        return self

    def end(self, signal=None, timeout_s=200):
        """Its exit code, after it has ended by itself or by this signal."""
        if signal:
            self.process.send_signal(signal)
        code = self.process.wait(timeout_s)
        assert "Traceback" not in self.stderr, self.stderr
        return code

    def figures(self):
        """What a successful run with `--json` prints at its end."""
        assert self.end() == 0, self.stderr
        return json.loads(self._out.read_text())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
