"""The life of the exchange's process: listen, recover, trade, stop."""

import asyncio
import gc
import socket
import ssl
from contextlib import AsyncExitStack, closing, suppress
from functools import partial
from typing import Final

import structlog
import uvloop

from config.secrets import ADMIN_TOKEN, SESSION_PASSWORD
from server import banner, connection_limits, logs, startup
from server.api.guard import Guard, is_loopback
from server.api.routing import Process
from server.api.site import Site
from server.commands import SetOutage
from server.errors import ServeError
from server.gateway.listener import Gateway
from server.options import Options, listen, tls_context
from server.pauses import Pauses
from server.sequencer import Sequencer, StoppedError
from server.settings import list_named
from server.signals import stop_signals
from server.simulator.simulation import Simulation
from server.store.folder import DataFolder

LAST_LINES_SECONDS: Final = 0.5
log = structlog.get_logger()


def serve(options: Options) -> None:
    """Returns after a signal to stop. Raises `ServeError` for what its user can fix."""
    try:
        uvloop.run(_serve(options))
    except OSError as error:
        raise ServeError(
            f"cannot use {error.filename or options.data} ({error.strerror}); give --data a folder"
            " that this user can write, with room on its disk"
        ) from None
    finally:
        logs.STDOUT.flush(LAST_LINES_SECONDS)


async def _serve(options: Options) -> None:
    stop = asyncio.Event()
    for number in stop_signals():
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    tls = tls_context(options)
    async with AsyncExitStack() as stack:
        fix = stack.enter_context(listen(options.host, options.fix_port, "--fix-port"))
        http = stack.enter_context(listen(options.host, options.http_port, "--http-port"))
        loopback = is_loopback(fix.getsockname()[0])
        if not loopback:
            _require_secrets(options)
        folder = DataFolder(options.data)
        folder.lock()
        stack.callback(folder.unlock)
        site = Site(Guard(loopback, options.secrets.admin_token))
        http_port = http.getsockname()[1]
        fix_limit, http_limit = connection_limits.per_port()
        await site.open(http, tls, http_limit)
        stack.push_async_callback(site.close)

        gc.disable()  # recovery makes millions of objects, and no garbage
        starting = asyncio.create_task(startup.start(folder, options))
        stopping = asyncio.create_task(stop.wait())
        await asyncio.wait([starting, stopping], return_when=asyncio.FIRST_COMPLETED)
        if not starting.done():
            return
        sequencer = starting.result()
        gc.freeze()
        gc.enable()
        stack.callback(sequencer.journal.close)
        stack.push_async_callback(_finish, sequencer)
        if sequencer.failure is not None:
            return

        site.process = process = _open(options, Gateway(sequencer, fix_limit), fix, tls, loopback)
        sequencer.pauses = stack.enter_context(closing(Pauses()))
        host = http.getsockname()[0]
        banner.announce(options, sequencer.market, host, process.fix_port, http_port)
        if options.busy_poll:
            _spin(asyncio.get_running_loop())
        failing = asyncio.create_task(sequencer.failed.wait())
        await asyncio.wait([stopping, failing], return_when=asyncio.FIRST_COMPLETED)
        site.process = None
        process.simulation.stop()
        await process.gateway.close()


def _spin(loop: asyncio.AbstractEventLoop) -> None:
    """With a callback always ready the loop never sleeps, so no message waits for it to wake."""
    loop.call_soon(_spin, loop)


def _require_secrets(options: Options) -> None:
    """Off loopback, says what is locked for want of a secret; with all of it locked, stops."""
    secrets, exchange = options.secrets, options.venue.exchange
    passwords = list(secrets.passwords.values())
    if exchange.unknown_sessions == "accept":
        passwords.append(secrets.guest_password)
    token = f"set {ADMIN_TOKEN} for the console and the API"
    password = (
        f"set {SESSION_PASSWORD} for FIX sessions (or give each its own password, or put"
        " allow_no_password = true in the venue's [exchange] table)"
    )
    if not secrets.admin_token and not any(passwords) and not exchange.allow_no_password:
        raise ServeError(
            f"{options.host} is not loopback, so nobody could get in: {token}, and {password}."
            " Add _FILE to either name to read it from a file"
        )
    if not secrets.admin_token:
        log.warning("console_locked", text=token)
    if not all(passwords) and not exchange.allow_no_password:
        log.warning("sessions_locked", text=password)


def _open(
    options: Options,
    gateway: Gateway,
    listener: socket.socket,
    tls: ssl.SSLContext | None,
    loopback: bool,
) -> Process:
    sequencer, exchange = gateway.sequencer, options.venue.exchange
    for venue in sequencer.trading.every:
        admission = venue.admission
        admission.passwords = options.secrets.passwords
        admission.guest_password = options.secrets.guest_password
        admission.require_passwords = not loopback and not exchange.allow_no_password
        if sequencer.market.rules.max_named:
            venue.reception.list_series = partial(list_named, sequencer, options.venue)
    simulation = Simulation(sequencer, options.venue.simulator)
    simulation.start()
    gateway.open(listener, tls)
    return Process(options.venue, gateway, listener.getsockname()[1], simulation)


async def _finish(sequencer: Sequencer) -> None:
    sequencer.finish_jobs()
    with suppress(StoppedError):
        sequencer.run(SetOutage(outage=True))
    sequencer.finish_jobs()
    sequencer.cancel_timer()
    failure = sequencer.failure
    sequencer.fail(StoppedError())  # nothing more may be journaled
    await sequencer.snapshots.cancel()
    if failure is not None:
        raise failure
    sequencer.snapshots.finish()
    log.info("stopped")
