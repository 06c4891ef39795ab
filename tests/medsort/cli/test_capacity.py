import json

from tests.support import medsort


def test_capacity_and_simulate_give_one_limit(tmp_path):
    stream = tmp_path / "stream.csv"
    stream.write_text("item_id,time,category\n" + "".join(f"i{n},{n},sharps\n" for n in range(12)))
    arguments = "paper", stream, "--vehicles", 1, "--json"
    limit, run = (json.loads(medsort(command, *arguments).stdout) for command in ("capacity", "simulate"))
    assert run["throughput_per_h"] <= run["limit_per_h"] == limit["limit_per_h"]
    assert run["bottleneck"] == limit["bottleneck"] == {"kind": "fleet", "id": None}
    assert limit["gains"]["fleet"] > 0.2 > limit["gains"]["station"]
