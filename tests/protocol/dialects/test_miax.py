import pytest
from support.dialects import FIX44, MIAX, TIME
from support.fix import expect

order = MIAX.order


def of(mpid, text):
    return text.replace("|", f"|50={mpid}|", 1)


@pytest.fixture
def client(open_desk):
    return MIAX.log_on(open_desk, "GUEST")


def open_refs(desk):
    return [
        order.cl_ord_id
        for order in desk.trading.sessions.by_name[b"GUEST"].participant.open.values()
    ]


@pytest.mark.parametrize(("logon", "left"), [("|95=1|96=1", []), ("", [b"a"])])
def test_cancel_on_disconnect_by_the_logon_or_by_the_order(open_desk, logon, left):
    client = MIAX.log_on(open_desk, "GUEST", f"108=30{logon}")
    client.send(order("a"), order("b") + "|18=o")
    client.drop()
    assert open_refs(open_desk) == left


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (order("a", tif=""), "(59) is missing"),
        (order("a", tif="59=4"), "(59) is 4"),
        (order("a").replace("|204=1", ""), "(204) is missing"),
        (order("a", who="204=3"), "(204) is 3"),
        (order("a").replace("40=2", "40=4") + "|99=1", "(40) is 4"),
        (order("a") + "|18=G", "(18) is G"),
        (order("a") + "|111=2", "(111) is 2"),
        (order("x" * 31), "at most 30"),
    ],
)
def test_what_miax_would_refuse_is_refused(client, text, why):
    expect(client.send(text), f"150=8|58~{why}")


def test_an_id_is_unique_by_mpid_which_comes_back(client):
    expect(client.send(of("ONE", order("a"))), "57=ONE|150=0|204=1")
    second = expect(client.send(of("TWO", order("a"))), "57=TWO|150=0|11=a")
    expect(client.send(of("TWO", order("a"))), "150=8|58~6: ")
    expect(client.send(of("TWO", MIAX.cancel("a", "c"))), f"37={second[37]}|11=c|41=a|150=4")


@pytest.mark.parametrize("tag", [9100, 9300])
def test_a_mass_cancel_takes_the_mpid_s_orders(client, tag):
    client.send(of("ONE", order("a")), of("TWO", order("b")), of("ONE", order("c")))
    expect(client.send(f"35=F|50=ONE|11=m|{tag}=31|{TIME}"), "11=a|150=4", "11=c|150=4")
    expect(client.send(f"35=F|50=ONE|11=n|{tag}=77|{TIME}"), f"35=9|58~({tag})")


def test_a_replace_restates_the_order(client):
    client.send(order("a"))
    expect(client.send(MIAX.replace("a", "b", tif="")), "35=9|58~(59) is missing")
    expect(client.send(MIAX.replace("a", "c", size=5, tif="59=1")), "150=5|38=5|59=1")


def test_an_order_trades_only_so_many_ticks_past_the_nbbo(open_desk, client):
    prices = ["1.00", "1.01", "1.02"]
    open_desk.log_on("FIRM2").send(*[FIX44.order(price, 2, 1, price) for price in prices])
    replies = client.send(order("a", price="1.50") + "|1090=1")
    expect(replies, "150=0", "31=1.00", "31=1.01", "150=4|14=2")


@pytest.mark.parametrize("tag", [9385, 9410])
def test_a_response_names_its_auction_in_either_tag(open_desk, client, tag):
    hearer = open_desk.log_on("MM1")
    client.send(MIAX.cross("x"))
    response = order("r", 2, price="1.08", tif=f"59=9|{tag}={hearer.take()[0][131]}")
    maker = MIAX.log_on(open_desk, "MAKER")
    maker.send(response)
    open_desk.wait(0.5)
    expect(maker.take(), "31=1.08|9730=A")


def test_a_customer_cross_trades_at_once(client):
    replies = client.send(MIAX.cross("x", 5, kind=4).replace("204=1", "204=0"))
    expect(replies, "150=0|548=x", "150=0", "39=2|9946=MPID", "39=2")


def test_an_agency_side_split_among_allocations_is_refused(client):
    split = MIAX.cross("x").replace("78=1|80=100|77=O|204=0", "78=2|80=60|204=0|80=40|204=0")
    expect(client.send(split), "150=8|58~(78)|38=60", "150=8|38=40", "150=8|38=100")
