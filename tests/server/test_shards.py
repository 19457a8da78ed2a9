import pytest
from support.venues import WALL_CLOCK, build, option_class

from engine.model.symbols import home_shard
from strikepit import Exchange
from strikepit.errors import RefusedError, StartError

VENUE = build(
    option_class("ABC"),
    option_class("XYZ"),
    option_class("DDD", shard=1),
    option_class("AAA", related_to="ABC"),
    **WALL_CLOCK,
)


def shard(part, venue=VENUE, data=None):
    return Exchange(venue, data, args=["--shard", part])


def test_the_rule_never_changes():
    roots = ("ABC", "XYZ", "DDD", "AAA")
    assert [home_shard(root, 2) for root in roots] == [0, 1, 0, 1]
    assert [home_shard(root, 16) for root in roots] == [8, 13, 6, 7]


def test_two_shards_split_the_classes_and_share_no_id():
    with shard("0/2") as first, shard("1/2") as second:
        for part, roots in ((first, ["ABC", "AAA"]), (second, ["XYZ", "DDD"])):
            assert [listed["root"] for listed in part.api("GET", "/api/classes")] == roots
            classes = part.api("GET", "/api/shards")["classes"]
            assert classes == {"ABC": 0, "AAA": 0, "XYZ": 1, "DDD": 1}
        ids = []
        for part in (first, second):
            client, symbol = part.client("FIRM1"), part.symbol()
            acks = [client.order(side, 1, symbol, "1.00") for side in ("buy", "sell") * 10]
            reports = acks + client.fills()
            ids.append({(tag, r[tag]) for r in reports for tag in (17, 37, 527) if tag in r})
        assert (len(ids[0]), len(ids[1]), ids[0] & ids[1]) == (70, 70, set())
        with pytest.raises(RefusedError, match="shard 1"):
            first.client("FIRM2").order("buy", 1, second.symbol(), "1.00")


@pytest.mark.parametrize(
    ("part", "venue", "said"),
    [
        ("0/3", VENUE, "Start it with --shard 0/2"),
        ("1/2", VENUE, "Start it with --shard 0/2"),
        ("0/2", VENUE.replace("shard = 1", "shard = 0"), "moves DDD to another shard"),
    ],
    ids=["count", "index", "venue"],
)
def test_data_from_another_split_is_refused(tmp_path, part, venue, said):
    with shard("0/2", data=tmp_path):
        pass
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(StartError, match=said), shard(part, venue, tmp_path):
        pass
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_class_cannot_name_a_shard_that_is_not_there():
    venue = VENUE.replace("shard = 1", "shard = 2")
    with pytest.raises(StartError, match="shard = 2: with 2 shards"), shard("0/2", venue):
        pass
