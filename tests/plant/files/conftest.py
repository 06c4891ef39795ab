import pytest

from plant.errors import InputError
from plant.files.arrivals import ReadOptions, read_arrivals
from plant.site import load_site


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text or bytes as a stream for the `paper` site; keywords are reading options."""
    site, path = load_site("paper"), tmp_path_factory.mktemp("streams") / "stream"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_arrivals(path, site, ReadOptions(**options))

    return read


@pytest.fixture(scope="session")
def refusal(read):
    """The message with which a stream is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as raised:
            read(content, **options)
        return str(raised.value)

    return refusal


def stream(times, header="time"):
    return f"item_id;{header};category\n" + "".join(f"A{n};{time};sharps\n" for n, time in enumerate(times))


@pytest.fixture
def seconds(read):
    def seconds(times, header="time", **options):
        """Plant times in the order of the rows."""
        items = read(stream(times, header), **options).items
        return [item.time_s for item in sorted(items, key=lambda item: int(item.item_id[1:]))]

    return seconds
