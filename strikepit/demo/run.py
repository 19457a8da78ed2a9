"""Finds or starts an exchange, and runs the examples on a terminal."""

import socket
from contextlib import ExitStack
from typing import Final

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from strikepit.client.names import printable
from strikepit.demo.examples import EXAMPLES, Example, strike_name
from strikepit.demo.sessions import Sessions
from strikepit.errors import StrikepitError
from strikepit.harness.exchange import Exchange
from strikepit.harness.remote import RemoteExchange

WIDTH: Final = 100
_THIS_MACHINE: Final = ("127.0.0.1", "::1", "localhost")


def run(exchange: RemoteExchange, may_start: bool) -> None:
    console = Console(highlight=False, markup=False)
    console.width = min(console.width, WIDTH)
    place = printable(f"{exchange.host}:{exchange.fix_port}")
    with ExitStack() as stack:
        if _is_listening(exchange):
            console.print(f"Trading over FIX 4.4 with the exchange at {place}.", style="dim")
            next_step = f"See these trades in the console: {exchange.url}/"
        elif may_start and exchange.host in _THIS_MACHINE:
            why = f"No exchange is running at {place}, so the" if exchange.fix_port else "The"
            console.print(f"{why} demo starts its own.", style="dim")
            exchange = stack.enter_context(Exchange("demo"))
            next_step = "Next, run `strikepit serve` and connect a client of your own."
        else:
            raise StrikepitError(
                f"no exchange is running at {place}; start `strikepit serve`, or check --host"
                " and --fix-port"
            )
        sessions = Sessions(exchange)
        stack.callback(exchange.close)
        stack.callback(sessions.close)
        sessions.set_up()
        for number, trade in enumerate(EXAMPLES, 1):
            _explain(console, number, trade(sessions))
            sessions.clear()
    console.print(
        Text.assemble("\n", ("All four followed the rules.", "bold green"), "\n", next_step)
    )


def _is_listening(exchange: RemoteExchange) -> bool:
    if not exchange.fix_port:
        return False
    try:
        socket.create_connection((exchange.host, exchange.fix_port), timeout=5).close()
    except (OSError, UnicodeError):
        return False
    return True


def _explain(console: Console, number: int, example: Example) -> None:
    table = Table(box=None, padding=(0, 1), header_style="dim")
    for heading in ("who", "did", "series", "price", "the exchange's reason (tag 58)"):
        table.add_column(heading, overflow="fold")
    for who, report in example.fills:
        verb, colour = ("bought", "green") if report["Side"] == "1" else ("sold", "red")
        table.add_row(
            Text(who, "bold"),
            Text(f"{verb:6} {report.last_qty}", colour),
            strike_name(report["Symbol"]),
            str(report.last_px),
            Text(printable(report.text), "cyan"),
        )
    console.print(f"\n{number}. {example.title}", style="bold")
    console.print(Padding(Text(example.setup), (0, 0, 1, 3), expand=False))
    console.print(Padding(table, (0, 0, 0, 4), expand=False))
    console.print(Padding(Text(example.explanation), (1, 0, 0, 3), expand=False))
