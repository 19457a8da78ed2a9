"""`python -m support.store_format` stores a small data folder for later releases to open.

Run it on the commit that is released, and keep the folders of the earlier formats.
"""

import shutil
from pathlib import Path

from support.fix import OTHER_CLASS, PUT, cross, order, quote, spread
from support.sockets import Peer
from support.venues import venue

from server.store.folder import FORMAT
from strikepit import Exchange

STORED = Path(__file__).parents[1] / "server" / "store" / "data"


def store(folder):
    folder.mkdir(parents=True)
    (folder / "venue.toml").write_text(venue().lstrip())
    with Exchange(folder / "venue.toml") as exchange:
        firm, other = Peer(exchange, "FIRM1", 42).log_on(), Peer(exchange, "FIRM2").log_on()
        maker = Peer(exchange, "MM1").log_on()
        firm.ask(order("first", symbol=PUT), order("second", symbol=PUT) + "|59=1|111=5")
        firm.close()
        other.ask(order("taker", 2, 4, symbol=PUT), spread("package", net="0.30"))
        other.ask(cross("auction", symbol=OTHER_CLASS))
        maker.ask(quote("quote"))
        auction = maker.resent()[0][131]
        maker.ask(order("response", 2, 30, "1.08", OTHER_CLASS) + f"|59=9|9385={auction}")
        exchange.advance(200)
        other.close()
        maker.close()
        assert exchange.stop() == 0
        shutil.copytree(exchange.data, folder, dirs_exist_ok=True)


if __name__ == "__main__":
    store(STORED / f"format-{FORMAT}")
