"""What each venue rejects and Strikepit could honour: a row is a request, and a fault in it."""

import pytest
from support.dialects import TIME, parts
from support.fix import A, B, expect, order
from support.speaker import Speaker

from config.checker import ValidationError
from server import dialect_files
from server.commands import SetAway, SetStockPrice

HELD = '[guest]\nvalidation = "venue"\nmax_text_length = 1000'
LEGS = [f"600=XYZ|608=OC|611=20301220|612={45 + 5 * n}|623=1|624={n}|564=O" for n in (1, 2)]
HEADER = ("35=", "50=", "57=", "115=")
STOCK = "600=XYZ|608=ES|623=100|624=1"
SERIES, TERMS = parts(A), "38=10|40=2|44=0.50"


def legs(is_named_first, more="", written=LEGS):
    form = "654={0}|{1}{2}" if is_named_first else "{1}|654={0}{2}"
    return "555=2|" + "|".join(form.format(n + 1, leg, more) for n, leg in enumerate(written))


def orders(head, terms, package):
    """The requests that are not crosses. A cancel or a replace is for an order named `was`."""
    simple, whole = f"{SERIES}|54=1|{TERMS}|{terms}|77=O", f"167=MLEG|{TERMS}|{terms}|{package}"
    return {
        "D": f"35=D|{head}11=new|{simple}",
        "G": f"35=G|{head}11=new|41=was|{simple}",
        "F": f"35=F|{head}11=new|41=was|{SERIES}|54=1|38=10|{TIME}",
        "AB": f"35=AB|{head}11=new|{whole}",
        "AC": f"35=AC|{head}11=new|41=was|{whole}",
        "F AB": f"35=F|{head}11=new|41=was|38=10|167=MLEG|{TIME}|{package}",
    }


def pair(form):
    return "|".join(form.format(n=n, who=who, role=role) for n, who, role in ("10E", "21C"))


BOTH, CROSS = f"{TIME}|38=1000|40=2|44=0.50", "548=k|552=2"
CBOE_SIDES = pair("54={n}|78=1|80=1000|11=s{n}|47=C|77=O|9946=AAAA")
MIAX_SIDE = "11=s{n}|78=1|80=1000|77=O|204={who}|9946=MPID"
NYSE = "115=MPID|38=1000|59=3|386=1|336=2|9202=P|548=k"
NYSE_SIDE = "11=s{n}|40=2|44=0.50|203={role}|204={who}"
MIRRORED = legs(False, written=[LEGS[0].replace("624=1", "624=2"), LEGS[1].replace("=2|5", "=1|5")])
LISTED = "67={n}|11=s{n}|50=FIRM|38=1000|59=3|40=2|44=0.50|204={who}"
VALID = {
    "bx": orders("", "59=0|47=F", "")
    | {"E": "35=E|9373=P|73=2|" + pair(f"67={{n}}|11=s{{n}}|{SERIES}|54={{n}}|{TERMS}|59=3|77=O")},
    "cboe": orders("50=1|57=TEST|", f"59=0|47=F|{TIME}", legs(True))
    | {
        "s": f"35=s|50=1|57=TEST|115=AAAA|549=1|550=1|{CROSS}|{CBOE_SIDES}|{SERIES}|{BOTH}",
        "As": f"35=As|50=1|57=TEST|549=1|{CROSS}|{CBOE_SIDES}|{legs(True)}|{BOTH}",
        "c": f"35=c|50=1|57=TEST|11=new|167=MLEG|{TIME}|{legs(True)}",
    },
    "miax": orders("50=MPID|", f"59=0|204=0|{TIME}", legs(False))
    | {
        "F AB": "35=F|50=MPID|11=new|41=was",
        "s": f"35=s|50=MPID|549=2|{SERIES}|{BOTH}|{CROSS}|{pair('54={n}|' + MIAX_SIDE)}",
        "As": f"35=As|50=MPID|549=2|548=k|{BOTH}|73=2|{pair(MIAX_SIDE)}|{legs(False)}",
    },
    "nyse": orders("115=MPID|", "59=0|204=0|386=1|336=2", legs(False))
    | {
        "s": f"35=s|{NYSE}|{SERIES}|552=2|{pair('54={n}|77=O|' + NYSE_SIDE)}",
        "As": f"35=As|{NYSE}|167=MLEG|552=2|11=s1|40=2|44=0.50|203=E|204=0|{legs(False)}"
        f"|11=s2|40=2|44=-0.50|203=C|204=0|{MIRRORED}",
        "F": f"35=F|115=MPID|11=new|41=was|55=XYZ|54=1|{TIME}",
        "bulk": "35=F|115=MPID|11=new|37=0|20027=3|20026=MPID",
    },
    "ise": orders("", f"21=1|59=0|204=1|{TIME}", legs(True))
    | {
        "s": f"35=s|549=P|59=3|{SERIES}|{BOTH}|{CROSS}|{pair('54={n}|11=s{n}|77=O|204={who}')}",
        "As": f"35=As|549=Q|{BOTH}|{CROSS}|{pair('11=s{n}|204={who}')}|{legs(True, '|9564=O')}",
    },
    "phlx": orders("50=FIRM|", "59=0|204=0", legs(True))
    | {
        "F AB": f"35=F|50=FIRM|11=new|41=was|38=10|167=MLEG|204=0|{legs(True)}",
        "E": f"35=E|9373=P|9371=1|73=2|{pair(f'{LISTED}|{SERIES}|54={{n}}|77=O')}",
        "EB": f"35=EB|9373=P|9371=1|73=2|{pair(LISTED)}|{legs(True, '|9376=O')}",
    },
}


def changed(text, changes):
    """`38=5` sets a tag and `38=` drops it, everywhere. `'38=5` is only for its last place.

    A new tag follows the header, or the last field that `80>1=a` names. `a->b` replaces text.
    An underscore is a space.
    """
    for change in changes.split():
        if "->" in change:
            text = text.replace(*change.split("->"))
            continue
        fields = text.split("|")
        anchor, _, field = change.lstrip("'").rpartition(">")
        tag = anchor or field.partition("=")[0]
        places = [at for at, one in enumerate(fields) if one.startswith(f"{tag}=")]
        if anchor or not places:
            header = [at for at, one in enumerate(fields[:4]) if one.startswith(HEADER)]
            at = max(places or header)
            fields.insert(at + 1, field)
        for at in [] if anchor else places[-1:] if change[0] == "'" else places:
            fields[at] = field
        text = "|".join(one for one in fields if not one.endswith("="))
    return text.replace("_", " ")


def ask(make_desk, name, kind, changes, was="", guest=HELD, target=None):
    """The replies to a changed request. For a cancel or a replace, `was` changes its order."""
    desk = make_desk(more=guest, unknown_sessions="accept")
    desk.run(SetStockPrice(name="XYZ", price="50.00"))
    peer = Speaker(desk, name, target=target or {"nyse": "AMXO"}.get(name)).peer
    if first := {"F": "D", "G": "D", "AC": "AB", "F AB": "AB"}.get(kind):
        assert not is_refused(peer.send(changed(VALID[name][first], f"11=was {was}")))
    return peer.send(changed(VALID[name][kind], changes))


def is_refused(replies):
    return any(reply[35] in "39j" or reply.get(150) == "8" for reply in replies)


SURRENDER, SOLICIT = "9371= 9373>9378=Y", "9373=S 9371= 59=3->59=3|18=G"
QCC = "9373=Q 9371= 9373>9374=N 9373>9375=100 '44=-0.50"
WITH_STOCK = f"{LEGS[1]}|9376=O->{STOCK} 624=1|564->624=2|564 44=48.90"
ISE_STOCK = f"{LEGS[1]}|9564=O->{STOCK} 624=1|564->624=2|564 44=48.90"
# Each is a venue, a request, changes that leave it valid, and then faults; and its order's changes.
ROWS = [
    ("bx", "D", "76=POST", ["18=f", "59=1"]),
    ("bx", "E", "", ["77>18=G"]),
    ("bx", "G", "59=1", ["59=2", "9372=0.50", "9371=1"]),
    ("cboe", "D", "22303=X 9303=B", ["50=", "57=", "9303=P"]),
    ("cboe", "D", "22303=X", ["18=1", "18=1 22303=", "18=1 22303=E"]),
    ("cboe", "s", "38>22017=A", ["38>18=r", "38>18=1"]),
    ("ise", "G", "59=1 18=H", ["18=Q 59=0"]),
    ("ise", "G", "18=Q", ["18=H", "18= 59=1"], "18=Q"),
    ("phlx", "G", "76=FOO", ["76=DNR"]),
    ("phlx", "G", "204=1 76=FIND", ["76=DNR"], "204=1"),
    ("phlx", "G", "204=0", ["76=FIND"], "204=0"),
    ("nyse", "AB", "", ["564=N", "608=OCXXXX"]),
    ("cboe", "AB", "22002=J 22303=X 9303=B", ["50=", "57=", "9303=P", "7928=N", "623="]),
    ("cboe", "s", "", ["115=ZZZZ", "167=", "548=a,b", "'9946="]),
    ("cboe", "As", "", ["564=", "623=", "57>115=ZZZZ"]),
    ("cboe", "D", "7928=NF7", ["7928=NF!", "55=SPX 111=2"]),
    ("cboe", "c", "", ["11=", "60=", "167=", "623="]),
    ("cboe", "G", "40=1 44=", ["40=4 99=0.50"]),
    ("miax", "AB", "564>9565=0 564>9564=O 564>9624=5", ["623=", "608="]),
    ("miax", "AC", "564=O->564=O|9565=0|9564=O|9624=5", ["167=", "623=", "654=", "50="]),
    ("miax", "G", "", ["205=", "200=", "201="]),
    ("miax", "F", "", ["54="]),
    ("miax", "F AB", "", []),
    ("miax", "s", "", ["167=", "'9946="]),
    ("miax", "As", "", ["9946=", "623="]),
    ("nyse", "D", "9448=12", ["20041=7", "9448=AB", "111=1000000", "44=0.500000000", "1=a'b"]),
    ("nyse", "D", "40=4 99=9999", ["99=10000"]),
    ("nyse", "G", "", ["38=", "167=", "202=", "386= 336=", "44=", "9448=A", "44=0.500000000"]),
    ("nyse", "G", "204=3 50=M1", ["50=M2"], "204=3 50=M1"),
    ("nyse", "AC", "204=3 50=M1", ["50=M2", "44=", "623=", "9448=A"], "204=3 50=M1"),
    ("nyse", "AB", "'623=2 38=499999 '654=4294967295", ["38=500000", "'654=4294967296", "20041=7"]),
    ("nyse", "F", "", ["54=", "55=", "38=10", "202=50"]),
    (
        "nyse",
        "D",
        "",
        ["21=1", "58=a", "109=A", "9202=P", "20014=A", "76=X"],
    ),
    ("nyse", "D", "115=MPID->115=MPID|128=ABCDE", ["128=ABCDEF"]),
    ("nyse", "G", "", ["21=1", "58=a"]),
    ("nyse", "AB", "", ["58=a"]),
    ("nyse", "AC", "", ["58=a"]),
    ("bx", "D", "44=0.50000000 207=7", ["44=0.500000000", "207=K"]),
    ("bx", "G", "439=12", ["77=C", "439=13"], "439=12"),
    ("cboe", "D", "1=a:B1 439=123 440=ABCD", ["1=a!b", "439=ABC", "440=ABCDE", "57>115=ABCDE"]),
    ("cboe", "D", "7933=ABCD 1462=ABCD 9465=ABC", ["7933=ABCDE", "1462=ABCDE", "9465=ABCD"]),
    ("cboe", "D", "38=1000 111=500 8020=100", ["8020=3", "8020=50"]),
    ("cboe", "D", "59=4 9303=B", ["9303=BS"]),
    ("cboe", "AB", "22016=C 22624=5", ["22016=Z", "22624=1"]),
    ("cboe", "s", "549=2 22013=Z", ["22013=?"]),
    ("miax", "AB", "528=A 564>565=1", ["528=Z", "565=5"]),
    ("miax", "s", "9946>528=P 9946>203=1", ["528=Z", "203=5"]),
    ("ise", "D", "18=6_1 9203=C_G", ["18=1", "9203=Z"]),
    ("ise", "D", "59=1", ["18=Q"]),
    ("ise", "AB", "624=1 44=0.02", ["44=0.01"]),
    ("phlx", "D", "207=7 439=12 79=MM1", ["207=K", "439=AB", "79=ZZZZ"]),
    ("phlx", "AB", "47=R", ["47=Z", "44=0.50001", "50=FIRM->50=FIRM|57=BAD"]),
    ("cboe", "AB", "7928=DF 22016=L 22303=X", ["18=G", "18=G 22303="]),
    ("cboe", "AB", "22008=ABCD", ["22008=ABCDE", "57=TEST->57=TEST|116=ABCDE"]),
    ("nyse", "bulk", "", ["37=", "20026=ABCDE"]),
    ("nyse", "s", "", ["548=a,b", "59=", "204>440=01", "204>526=a,b", "'204=3", "9448=A"]),
    ("nyse", "s", "'204=3 204>20014=M1", ["20014="]),
    ("nyse", "As", "", ["167=OPT", "564=", "623=", "59=", "654=1->654=4294967296"]),
    ("nyse", "As", "9202=C 55|623=1->55|623=3 44=0.50->44=-1 '44=1", ["623=3->623=4", "38=400000"]),
    ("ise", "D", "207=XISX 111=9 9203=E", ["207=GMNI", "111=10", "9203=E_C", "8020=9", "205=1"]),
    ("ise", "D", "18=G 59=3", ["59=4"]),
    ("ise", "D", "18=f", ["59=2"]),
    ("ise", "G", "18=6", ["18=", "38=", "44=", "111=10", "207=GMNI"], "18=6"),
    ("ise", "F", "", ["167=MLEG", "200= 205=", "207=XXXX"]),
    ("ise", "F AB", "", ["167=OPT", "624=1->624=3 624=2->624=1 624=3->624=2"]),
    ("ise", "AB", "9202=A", ["59=4", "38=1000000", "623=", "207=GMNI", "9203=E_C"]),
    ("ise", "AC", "9203=C", ["9203=E", "38=1000000"], "9203=C"),
    ("ise", "s", "549=Q", ["59=0", "59=4", "18=f", "207=GMNI"]),
    ("ise", "s", "549=F 18=f", ["1092=1", "9044=0.40"]),
    ("ise", "As", f"{ISE_STOCK} 100=FOGS", ["100=", "100=XXXX"]),
    ("phlx", "D", "18=G", ["204=8"]),
    ("phlx", "D", "40=1 44=", ["204=1", "204=2", "204=5 109=1A"]),
    ("phlx", "D", "204=5 109=1A", ["439=1", "204=3"]),
    ("phlx", "AB", "204=3 440=A 207=W", ["59=1"]),
    ("phlx", "F", "204=0", ["202=", "200= 205=", "38=3", "204=1", "167=MLEG"]),
    ("phlx", "F AB", "", ["204=", "167=", "624=1->624=3 624=2->624=1 624=3->624=2"]),
    ("phlx", "G", "76=SRCH", ["18=f 59=2", "40=4 99=2", "1=a", "58=a", "203=1", "207=W", "9372=1"]),
    ("phlx", "G", "58=mine 203=1", ["76=FIND", "58=other"], "76=SRCH 58=mine 203=1"),
    ("phlx", "G", "204=7", ["204=1", "18=G"], "204=7"),
    ("phlx", "G", "204=5 109=1A", ["109="], "204=5 109=1A"),
    ("phlx", "AC", "", ["18=G", "1=a", "58=a", "207=W", "'564=C"]),
    ("phlx", "E", SURRENDER, ["204=0"]),
    ("phlx", "E", SOLICIT, ["9373>9371=1", "9373>9372=0.50"]),
    ("phlx", "E", "", ["9371>9372=0.50", "204>109=1A '204=3"]),
    ("phlx", "EB", "", ["40=1 44=", "'40= '44=", "9376=", "9371>9372=0.50"]),
    ("phlx", "EB", QCC, ["'44=-0.45", "'44=0.50", "204>47=P", "40=1 44=", "9373>9371=1"]),
    ("phlx", "EB", f"{WITH_STOCK} 9373>9377=2", ["9377=1"]),
]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: " ".join(row[:3])[:40])
def test_a_valid_request_is_taken_and_each_fault_is_rejected(make_desk, row):
    name, kind, valid, faults, *was = row
    replies = ask(make_desk, name, kind, valid, *was)
    assert replies and not is_refused(replies), replies
    for fault in faults:
        replies = ask(make_desk, name, kind, f"{valid} {fault}", *was)
        assert is_refused(replies) and replies[-1][35] != "3", (fault, replies)


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ("18=G 204=1", "AON NOT ALLOWED FOR FIRM"),
        ("18=G 204=2", "AON NOT ALLOWED FOR BD"),
        ("18=G 204=8", "AON NOT ALLOWED FOR BD"),
        ("18=G 204=5 109=1A", "AON NOT ALLOWED FOR MM"),
        ("40=1 44= 204=1", "Firm MUST BE LIMIT"),
    ],
)
def test_phlx_has_a_text_for_each_capacity(make_desk, changes, text):
    expect(ask(make_desk, "phlx", "D", changes), f"58={text}")


@pytest.mark.parametrize(
    ("kind", "changes"),
    [("D", "20001=0"), ("D", "115>128=MMA"), ("G", "20001=8"), ("s", "9202=C 204=0 '40=9")],
)
def test_arca_lacks_what_is_for_american(make_desk, kind, changes):
    assert "venue_rule" in ask(make_desk, "nyse", kind, changes, target="ARCO")[-1][58]


def test_at_nyse_an_open_cross_has_its_id_to_itself(make_desk):
    peer = Speaker(make_desk(more=HELD, unknown_sessions="accept"), "nyse", target="AMXO").peer
    assert not is_refused(peer.send(VALID["nyse"]["s"]))
    second = changed(VALID["nyse"]["s"], "202=55 11=s->11=t")
    expect(peer.send(second), "58~has this CrossID", "150=8")
    assert not is_refused(peer.send(changed(second, "548=j")))


@pytest.mark.parametrize("terms", ["554=x", "553=BAD|554=x", "553=GUEST"])
def test_a_nyse_logon_has_its_credentials(make_desk, terms):
    desk = make_desk(more=HELD, unknown_sessions="accept")
    Speaker(desk, "nyse").peer.drop()
    peer = desk.connect("GUEST", 42, 2)
    peer.target = "ARCO"
    expect(peer.send(f"35=A|98=0|108=30|{terms}"), "35=5|58~Username (553)")


@pytest.mark.parametrize(
    ("offer", "side", "taken", "refused"),
    [("0.80", 1, "1.60", "1.65"), ("2.00", 1, "3.00", "3.10"), ("2.50", 2, "0.80", "0.75")],
)
def test_phlx_rejects_a_limit_far_through_the_nbbo(make_desk, offer, side, taken, refused):
    desk = make_desk(more=HELD, unknown_sessions="accept")
    desk.run(SetAway(symbol=A, bid="1.60" if side == 2 else "0.70", ask=offer))
    phlx = Speaker(desk, "phlx")
    expect(phlx.send("D", {54: side, 44: refused}), "150=8|58~LIMIT TOO FAR")
    expect(phlx.send("D", {54: side, 44: taken}), "150=0")


def test_phlx_cancels_an_order_that_is_replaced_far_through_the_nbbo(make_desk):
    desk = make_desk(more=HELD, unknown_sessions="accept")
    desk.log_on("FIRM2").send(order("x", 2, 1, "0.80"))
    phlx = Speaker(desk, "phlx")
    phlx.send("D", {})
    replies = phlx.send("G", {41: "o1", 44: "2.00"})
    expect(replies, "150=E", "150=5|44=2.00", "150=4|11=o2|14=0|103=0|58=LIMIT TOO FAR ABOVE ASK")


@pytest.mark.parametrize(("offer", "taken", "refused"), [(2, 2, 2.01), (201, 202, 202.01)])
def test_ise_rejects_a_net_price_far_through_the_legs(make_desk, offer, taken, refused):
    desk = make_desk(more=HELD, unknown_sessions="accept")
    desk.log_on("FIRM2").send(order("x", 2, 10, offer), order("y", 1, 10, "1.00", B))
    ise = Speaker(desk, "ise")
    expect(ise.send("AB", {44: refused})[:1], "150=8|58~through the legs")
    expect(ise.send("AB", {44: taken})[:1], "150=0")


def test_at_ise_an_auction_starts_better_than_its_own_side(make_desk):
    desk = make_desk(more=HELD, unknown_sessions="accept")
    desk.log_on("FIRM2").send(order("x", 1, 1, "0.50"))
    peer = Speaker(desk, "ise").peer
    expect(peer.send(VALID["ise"]["s"]), "58~its own side", "150=8")
    expect(peer.send(changed(VALID["ise"]["s"], "44=0.51")), "150=0", "150=0")


def test_at_bx_an_order_for_the_opening_stays_one(make_desk):
    desk = make_desk(more=HELD, unknown_sessions="accept", state="pre_open")
    bx = Speaker(desk, "bx")
    expect(bx.send("D", {59: 2}), "150=0")
    expect(bx.send("G", {41: "o1", 59: 0}), "35=9")
    expect(bx.send("G", {41: "o1", 59: 2, 38: 5}), "150=5")


@pytest.mark.parametrize(
    ("check", "error"),
    [("compare = ['#111 ~ #38']", "write it as"), ("when = { rol = 'agency' }", "no tag or fact")],
)
def test_a_check_that_cannot_be_read_is_named(tmp_path, check, error):
    path = tmp_path / "mine.toml"
    path.write_text(f'name = "m"\nextends = "ise"\nchecks = [{{ on = "D", why = "w", {check} }}]')
    with pytest.raises(ValidationError, match=error):
        dialect_files.load("mine.toml", tmp_path)
