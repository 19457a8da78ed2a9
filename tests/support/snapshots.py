from msgspec import msgpack


def stored(state):
    """A snapshot as it comes back from the store: a copy, with lists for its iterators."""
    return msgpack.decode(msgpack.encode(state, enc_hook=list))
