"""What a field may look like: all that FIX allows, and nothing that only Python does."""

import pytest
from support.fix import A, expect, order

ORDER = {"11": "a", "55": A, "54": "1", "38": "10", "40": "2", "44": "1.00"}
STRICT_ORDER = order("a") + "|21=1|60=20300107-15:00:00"


def order_with(fields):
    given = {field.partition("=")[0] for field in fields.split("|")}
    kept = [f"{tag}={value}" for tag, value in ORDER.items() if tag not in given]
    return "|".join(["35=D", *kept, fields])


@pytest.mark.parametrize(
    ("fields", "report"),
    [
        ("44=2", "44=2.00"),
        ("44=2.", "44=2.00"),
        ("44=.5", "44=0.50"),
        ("44=0002.500000000000000000000000", "44=2.50"),
        ("44=" + "0" * 40 + "3", "44=3.00"),
        ("38=010", "38=10"),
        ("38=10.", "38=10"),
        ("38=10.000", "38=10"),
        ("34=0002", "38=10"),
        ("204=00", "38=10"),
        ("52=20300107-15:00:00.123", "38=10"),
        ("52=20300107-15:00:00.123456789", "38=10"),
        ("60=20161231-23:59:60", "38=10"),
        ("60=20280229-00:00:00.123456", "38=10"),
        ("60=00000101-00:00:00", "38=10"),
        ("11=a=b c\xe9\n", "11=a=b c\xe9\n"),
        ("18=G 1", "38=10"),
        ("354=5|355=a|b=c", "38=10"),
        ("55=XYZ   301220C00050000", "55=XYZ   301220C00050000"),
        ("55=XYZ|541=20301220|201=01|202=050.0", "55=XYZ|541=20301220|201=01|202=050.0"),
        ("55=XYZ|200=203012|205=20|201=0|202=50", "200=203012|205=20|201=0"),
        ("55=XYZ|200=20301220|461=OCXXXX|202=50|167=OPT", "200=20301220|461=OCXXXX|167=OPT"),
        ("59=6|432=99991231", "59=6"),
        ("59=6|126=99991231-23:59:59", "59=6"),
        ("5001=anything|9999=another venue's|20001=x|20001=y", "38=10"),
        ("78=0", "38=10"),
        ("78=002|79=x|80=4|79=y|80=6", "38=10"),
    ],
)
def test_a_legal_spelling_is_accepted(firm, fields, report):
    expect(firm.send(order_with(fields)), f"35=8|150=0|{report}")


@pytest.mark.parametrize(
    "field",
    [
        *(f"44={text}" for text in ["1e2", "+1", "1_0", " 1", "1 ", "1\n", "nan", "inf", "0x1"]),
        *(f"44={text}" for text in [".", "-", "-.", "1..0", "1,00", "--1", "1-", "\xb2"]),
        *(f"38={text}" for text in ["1_0", "+10", "1e1", "ten"]),
        *(f"204={text}" for text in ["+0", "0.0", " 0", "0_0", "-"]),
        *(f"43={text}" for text in ["y", "True", "1", "YY"]),
        "54=11",
        "78=-1",
        "60=2030-01-07T15:00:00",
        "60=20300107-15:00",
        "60=20300107-24:00:00",
        "60=20300107-15:60:00",
        "60=20300229-15:00:00",
        "60=20300107-15:00:00.",
        "60=20300107-15:00:00Z",
        "60=20300107-15:00:00.1234567890",
        "60=2030017-15:00:000",
        "52=yesterday",
        "432=2030-12-2",
        "432=20301232",
        "200=203013",
        "205=32",
        "132=abc",  # no field of an order, and malformed all the same
    ],
)
def test_a_malformed_field_is_rejected_however_lenient_the_session(desk, firm, field):
    tag = field.partition("=")[0]
    expect(firm.send(order_with(field)), f"35=3|45=2|371={tag}|372=D|373=6|58~send")
    assert desk.numbers() == (3, 3) and not firm.closed


@pytest.mark.parametrize(
    ("text", "reject"),
    [
        (order_with("44="), "371=44|373=4"),
        (order_with("5001="), "371=5001|373=4"),
        (order_with("54=Z"), "371=54|373=5|58~1 (buy), 2 (sell)"),
        (order_with("0=x"), "371=0|373=0"),
        (order_with("-1=x"), "371=-1|373=0"),
        (order_with("044=1"), "373=0"),
        (order_with("abc=1"), "!371|373=0"),
        (order_with("9" * 30 + "=1"), "373=0"),
        (order_with("no equals sign"), "373=0"),
        (order_with("44=1|44=2"), "371=44|373=13"),
        (order_with("354=9|355=short"), "371=355|373=6"),
        (order_with("78=2|79=x"), "371=78|373=16|58~is 2, but 1"),
        (order_with("78=1|79=x|79=y"), "371=78|373=16"),
        (order_with("78=999999999999999999999"), "371=78|373=16"),
        (order_with("78=1|80=4|79=x"), "371=80|373=15"),
        (order_with("78=1|79=x|80=4|80=4"), "371=80|373=13"),
        (f"35=D|55={A}|54=1|38=1|40=1", "371=11|373=1"),
        ("35=0|!52", "371=52|373=1"),
        ("35=1", "371=112|373=1"),
        ("35=*", "372=*|373=11"),
        ("35=V|262=m|263=0|55=XYZ|541=20301220|202=50|201=7", "371=201|373=5"),
        ("35=V|262=m|263=0|55=XYZ|541=20301220|202=5x|201=1", "371=202|373=6"),
    ],
)
def test_a_bad_message_gets_a_reject_that_names_the_field(desk, text, reject):
    firm = desk.log_on()
    expect(firm.send(text), f"35=3|45=2|{reject}")
    expect(firm.send("35=1|112=next"), "35=0|112=next")


def test_a_4_2_reject_leaves_out_a_reason_that_4_2_lacks(desk):
    expect(desk.log_on(version=42).send(order_with("44=1|44=2")), "35=3|371=44|!373")


@pytest.mark.parametrize(
    ("text", "reject"),
    [
        (STRICT_ORDER + "|5001=x", "371=5001|373=0"),
        (STRICT_ORDER + "|132=1.00", "371=132|373=2"),
        (STRICT_ORDER + "|50=desk", "371=50|373=14"),
        (STRICT_ORDER + "|79=x", "371=79|373=15"),
        (STRICT_ORDER.replace("21=1", "21=9"), "371=21|373=5"),
        (order("a"), "371=60|373=1"),
    ],
)
def test_only_a_strict_session_is_held_to_the_whole_dictionary(make_desk, text, reject):
    desk = make_desk(firm1='validation = "strict"')
    strict = desk.log_on()
    expect(strict.send(text), f"35=3|{reject}")
    expect(strict.send(STRICT_ORDER), "35=8|150=0")
    expect(desk.log_on("FIRM2").send(text), "35=8|150=0")


def test_a_reject_goes_back_by_the_route_that_the_message_came(firm):
    expect(firm.send("35=1|115=CLIENT|116=DESK"), "35=3|128=CLIENT|129=DESK")


def test_a_standard_message_that_the_exchange_does_not_take_gets_a_business_reject(firm):
    expect(firm.send("35=J|70=a"), "35=j|45=2|372=J|380=3|58~does not take 35=J")
    assert firm.send("35=j|372=8|380=0") == []
