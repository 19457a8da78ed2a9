"""Every release opens the folders that earlier ones wrote. Their clock is manual, so they keep."""

import shutil

import pytest
from support.fix import PUT, B, expect, order
from support.sockets import carry_on, read_journal
from support.store_format import STORED, store

from server.store.folder import FORMAT
from server.store.releases import COMMITS
from strikepit import Exchange


@pytest.mark.parametrize("number", sorted({*COMMITS, FORMAT}))
def test_trading_goes_on_from_a_stored_folder(tmp_path, number):
    data = tmp_path / "data"
    shutil.copytree(STORED / f"format-{number}", data) if number in COMMITS else store(data)
    assert "filled 4 at 1.00" in read_journal(data, "order", "first")
    with Exchange(data / "venue.toml", data) as exchange:
        firm = carry_on(exchange, "FIRM1", 42)
        other, maker = carry_on(exchange, "FIRM2"), carry_on(exchange, "MM1")
        assert all(int(peer.logon[34]) > 1 and peer.number > 2 for peer in (firm, other, maker))
        old = firm.resent()
        expect(old, "11=first|150=0", "11=second|150=0", "11=first|32=4")  # the last was owed
        old += other.resent() + maker.resent()

        expect(other.ask(order("taker")), "150=8|103=6")
        new = other.ask(order("sweep", 2, 8, symbol=PUT))[0]
        expect(firm.ask(), "11=first|32=6|14=10", "11=second|32=2|111=5")
        assert all(int(new[tag]) > max(int(r.get(tag, 0)) for r in old) for tag in (17, 37))

        # The package buys the quote's offer once its other leg has a bid.
        firm.ask(order("leg", price="0.90", symbol=B))
        expect(maker.ask(), "11=quote|32=10|31=1.20")
        assert other.ask()[0].matches("11=package|39=2")

        exchange.advance(299)
        assert maker.ask() == []
        exchange.advance(1)
        expect(maker.ask(), "11=response|32=30|31=1.08")
