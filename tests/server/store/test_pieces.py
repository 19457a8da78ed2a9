from server.store import pieces

ROWS = [{"id": n, "size": 1} for n in range(2 * pieces.ROWS + 1)]


def stored():
    state = {"name": "x", "market": {"orders": iter(ROWS), "none": iter([]), "few": [1]}}
    return list(pieces.split(state))


def test_a_stream_is_stored_in_pieces_and_read_again_each_time():
    payloads = stored()
    state = pieces.join(enumerate(payloads), payloads.__getitem__)
    orders = state["market"].pop("orders")
    assert len(payloads) == 5 and list(orders) == list(orders) == ROWS
    assert state == {"name": "x", "market": {"none": [], "few": [1]}}


def test_a_snapshot_that_lacks_its_last_record_is_not_taken():
    payloads = stored()[:-1]
    assert pieces.join(enumerate(payloads), payloads.__getitem__) is None


def test_a_piece_names_its_fields_once():
    assert stored()[1].count(b"size") == 1
