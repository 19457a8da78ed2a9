"""Crosses that trade at once: two customers' orders, or a qualified contingent cross."""

from typing import Final

from engine.allocation import Share, at_price
from engine.auctions import lifecycle
from engine.auctions.quotations import Quotation
from engine.continuous import legging
from engine.market import Market
from engine.model.orders import Order
from engine.model.terms import BUY, SELL, RefusalError

MIN_CONTINGENT_SIZE: Final = 1_000


def cross(market: Market, agency: Order, contras: list[Order], contingent: bool) -> None:
    quotation = lifecycle.check_pair(market, agency, contras)
    contracts = quotation.contracts()
    if contingent and contracts < MIN_CONTINGENT_SIZE:
        raise RefusalError(
            "cross_terms",
            f"a qualified contingent cross is for {MIN_CONTINGENT_SIZE} or more, not {contracts}",
        )
    for order in [agency, *contras]:
        if not contingent and market.capacity_of(order) != "customer":
            capacity = market.capacity_of(order)
            raise RefusalError(
                "cross_terms", f"a customer cross has two customers, not a {capacity}"
            )
    _check_price(quotation, agency)
    for order in [agency, *contras]:
        order.price = agency.price
        market.accept(order)
    rule = "contingent_cross" if contingent else "customer_cross"
    shares = at_price(agency.price, [Share(contra, contra.size, rule) for contra in contras])
    for share in quotation.with_leg_prices(shares):
        if share.leg_prices is None:
            market.trade(agency.series, agency.side, agency, share, agency.price, "cross")
        else:
            legging.execute_package(market, agency, share, share.leg_prices, "cross", 0)


def _check_price(quotation: Quotation, agency: Order) -> None:
    if agency.is_market():
        raise RefusalError("start_price", "a cross needs a price")
    quotation.check_price(agency.price, True)
    quotation.require_within("price", agency.price)
    for side in (BUY, SELL):
        quotation.require_ahead(side, "price", agency.price)
    quotation.require_no_waiting_customer(agency.price)
