"""Each value that a shipped venue lists for an order gets the decision that its page gives."""

import pytest
from support.dialects import TIME
from support.fix import A, expect, order
from support.speaker import SAMPLES, Speaker

from server.commands import SetAway

VENUES = ["cboe", "miax", "bx", "ise", "nyse", "phlx"]
LEG = "600=XYZ|608=OC|611=20301220|623=1|564=O"
# A valid value may still need another field, or an auction, which a plain order lacks.
NEEDS_MORE = (
    "is needed",
    "is missing",
    "no_such_auction",
    "block_terms",
    "last priority",
    "needs",
    "opening_terms",
    "floor = true",
)


@pytest.fixture(params=VENUES)
def speaker(request, open_desk):
    return Speaker(open_desk, request.param)


def test_a_repeated_field_comes_back(speaker):
    rewritten = speaker.table.report_fields.get("all", {})
    rows = [row for row in speaker.rows("repeated") if not speaker.is_refused(*row)]
    rows = [row for row in rows if rewritten.get(row[1]) != ""]
    assert rows
    lost = []
    for msg_type, tag, value in rows:
        first = speaker.send(msg_type, {tag: value})[0]
        if (first.get(150), first.get(tag)) != ("0", value):
            lost.append((msg_type, tag, value, first.get(58)))
    assert lost == []


def test_a_field_that_changes_nothing_is_accepted(speaker):
    rows = [*speaker.rows("harmless"), *speaker.rows("passed over")]
    assert rows
    for msg_type, tag, value in rows:
        if not speaker.is_refused(msg_type, tag, value):
            expect(speaker.send(msg_type, {tag: value})[:1], "150=0|38=10")


@pytest.mark.parametrize("name", VENUES)
def test_a_refused_value_is_told_why(make_desk, name):
    desk = make_desk(more="[guest]\nmax_text_length = 1000", unknown_sessions="accept")
    speaker = Speaker(desk, name)
    for reason in speaker.table.reasons:
        for msg_type in ["D", "AB"] if speaker.writes.has_packages() else ["D"]:
            is_taken = reason.tag in [
                s.tag for s in speaker.dictionary.layouts[msg_type.encode()].slots
            ]
            field = speaker.table.fields[reason.tag]
            for value in field.values or reason.values or [SAMPLES.get(field.type, "1")]:
                if is_taken and speaker.is_refused(msg_type, reason.tag, value):
                    refusal = speaker.send(msg_type, {reason.tag: value})[0]
                    assert refusal[150] == "8" and reason.why.lower() in refusal[58].lower()


def test_every_capacity_time_in_force_and_instruction_is_understood(speaker):
    table = speaker.table
    rows = [(tag, code.decode()) for tag, codes in table.capacities.items() for code in codes]
    rows += [(59, code.decode()) for code in table.times_in_force]
    for tag, codes in table.instructions.items():
        rest = "".join(next(iter(later)).replace("*", "1") for later in codes.maps[1:])
        listed = [code for code, effects in codes.maps[0].items() if "refused" not in effects]
        listed = [code for code in listed if not speaker.is_refused("D", tag, code)]
        rows += [(tag, code.replace("*", "1") + rest) for code in listed]
    taken = speaker.dictionary.layouts[b"D"].tags
    wrong = []
    for tag, value in rows:
        if tag in taken and not speaker.is_refused("D", tag, value):
            others = dict.fromkeys(table.capacities) if tag in table.capacities else {}
            first = speaker.send("D", others | {tag: value})[0]
            text = first.get(58, "").lower()
            if first.get(150) != "0" and not any(words in text for words in NEEDS_MORE):
                wrong.append((tag, value, text))
    assert wrong == []


def held_to_checks(make_desk, name):
    guest = '[guest]\nvalidation = "venue"'
    return Speaker(make_desk(more=guest, unknown_sessions="accept"), name)


@pytest.mark.parametrize("name", VENUES)
def test_only_a_session_that_asks_is_held_to_the_venues_checks(make_desk, open_desk, name):
    lenient, held = Speaker(open_desk, name), held_to_checks(make_desk, name)
    expect(held.send("D", {47: "C"} if name == "cboe" else {}), "150=0")
    fault = {50: None} if name == "phlx" else {38: 1_000_000}
    fault |= {47: "C"} if name == "cboe" else {}
    expect(lenient.send("D", fault), "150=0")
    expect(held.send("D", fault), "150=8")


def test_a_check_looks_at_each_leg_and_at_the_order_that_is_replaced(make_desk):
    miax = held_to_checks(make_desk, "miax")
    legs = f"555=2|{LEG}|612=50|624=1|654=x|{LEG}|612=55|624=2|654="
    head = f"35=AB|50=MPID|167=MLEG|38=1|40=2|44=0.50|59=0|204=0|{TIME}|11="
    expect(miax.peer.send(f"{head}a|{legs}x"), "150=8|58~its own LegRefID")
    expect(miax.peer.send(f"{head}b|{legs}y"), "150=0")
    miax.send("D", {440: "ONE"})
    expect(miax.send("G", {41: "o1", 440: "TWO"}), "35=9|58~keeps")
    expect(miax.send("G", {41: "o1", 440: "ONE", 38: 5}), "150=5")


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("cboe", ["150=4|11=o2|41=o1"]),
        ("miax", ["150=5|39=2"]),
        ("ise", ["150=4|11=o1|41=o1"]),
        ("nyse", ["150=4|11=o2"]),
        ("phlx", ["35=9"]),
    ],
)
def test_a_replace_to_less_than_has_filled(open_desk, name, answers):
    speaker = Speaker(open_desk, name)
    speaker.send("D", {})
    open_desk.log_on("FIRM2").send(order("x", 2, 4, "0.50"))
    speaker.peer.take()
    expect(speaker.send("G", {41: "o1", 38: 3}), *answers)


@pytest.mark.parametrize(
    ("name", "stays", "goes", "told"),
    [("cboe", {9303: "B"}, {110: 10}, "9730=X"), ("ise", {}, {9303: 1, 8601: 1}, "9730=51|30=C")],
)
def test_which_iocs_are_routed(make_desk, name, stays, goes, told):
    desk = make_desk(xyz="routing = true", unknown_sessions="accept")
    desk.run(SetAway(symbol=A, bid="0.30", ask="0.45"))
    speaker = Speaker(desk, name)
    expect(speaker.send("D", {59: 3} | stays), "150=0", "150=4")
    expect(speaker.send("D", {59: 3} | goes), "150=0", f"150=2|31=0.45|{told}")


def test_at_bx_a_new_account_loses_an_order_its_place(open_desk):
    bx = Speaker(open_desk, "bx")
    bx.send("D", {1: "A"}), bx.send("D", {1: "A"}), bx.send("G", {41: "o1", 1: "B"})
    open_desk.log_on("FIRM2").send(order("x", 2, 1, "0.50"))
    expect(bx.peer.take(), "11=o2|32=1")


def test_at_cboe_a_reduction_may_keep_its_id(open_desk):
    cboe = Speaker(open_desk, "cboe")
    cboe.send("D", {})
    expect(cboe.send("G", {11: "o1", 41: "o1", 38: 6}), "150=5|11=o1|151=6")
    expect(cboe.send("G", {11: "o1", 41: "o1", 38: 8}), "35=9")


def test_a_nyse_bulk_cancel_spares_other_desks_and_market_makers(open_desk):
    nyse = Speaker(open_desk, "nyse")
    for terms in ({116: "ONE"}, {116: "TWO"}, {116: "ONE", 204: 3}):
        expect(nyse.send("D", terms), f"150=0|116={terms[116]}")
    bulk = "35=F|115=MPID|116=ONE|37=0|20027=3|11="
    expect(nyse.peer.send(bulk + "a"), "35=9|58~20025 or 20026")
    expect(nyse.peer.send(bulk + "b|20025=OTHER"), "35=9|58~own SenderCompID")
    expect(nyse.peer.send(bulk + "c|20025=GUEST"), "11=o1|150=4", "11=c|37=0")


def test_a_miax_cancel_of_all_orders_passes_over_its_symbol(open_desk):
    miax = Speaker(open_desk, "miax")
    miax.send("D", {})
    expect(miax.peer.send(f"35=F|50=MPID|11=c|9100=31|55=ABC|{TIME}"), "11=o1|150=4")


@pytest.mark.parametrize(("name", "asked"), [("bx", "35=H"), ("miax", f"35=q|530=7|{TIME}")])
def test_a_message_that_the_venue_lacks_is_refused_under_its_checks(make_desk, name, asked):
    [answer] = held_to_checks(make_desk, name).peer.send(f"{asked}|11=a|55=XYZ|54=1")
    assert "has no" in answer[58].lower()


@pytest.mark.parametrize("name", VENUES)
def test_a_series_in_a_group_has_its_parts_in_the_dictionary_s_order(open_desk, name):
    speaker = Speaker(open_desk, name)
    [listed] = speaker.peer.send("35=x|320=x|559=0|55=XYZ")
    speaker.peer.send("35=V|262=v|263=1|264=0|265=1|267=1|269=0|146=1|55=XYZ")
    change = speaker.send("D", {})[-1]
    for reply in (listed, change):
        parts = [tag for tag, _ in reply.fields if tag in (541, 201, 202)]
        assert parts[:3] in ([541, 201, 202], [201, 202, 201], [201, 202])
