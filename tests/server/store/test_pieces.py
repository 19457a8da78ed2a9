from server.store import pieces

STATE = {"name": "x", "market": {"orders": [[n] for n in range(2 * pieces.ROWS + 1)], "few": [1]}}


def test_a_long_list_is_stored_in_pieces_and_comes_back_whole():
    payloads = list(pieces.split(STATE))
    assert len(payloads) == 4
    assert pieces.join(iter(payloads)) == STATE


def test_a_snapshot_that_lacks_its_last_piece_is_not_taken():
    assert pieces.join(iter(list(pieces.split(STATE))[:-1])) is None
