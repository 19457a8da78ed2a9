"""Symbol files, as venues publish them and as people save them."""

import gzip
from datetime import date
from functools import partial

import pytest
from support.symbol_files import gather, symbols_in

from config import consistency
from config.checker import ValidationError
from config.rules import class_rules, with_every_class
from config.shards import assign
from config.symbols import files

WANTED = ["SPXW301218P06800000", "XYZ301220C00052500", "XYZ310103P00052500"]
PLAIN = "SPXW  301218P06800000\nXYZ301220C00052500\nxyz310103p00052500\n"
CBOE = (
    "Cboe Symbol,OSI Symbol,Underlying,Matching Unit,Closing Only\n"
    "00aB11,SPXW  301218P06800000,SPX,1,False\n"
    "00aB12,XYZ   301220C00052500,XYZ,7,False\n"
    "00aB13,XYZ   310103P00052500,XYZ,7,True\n"
)
NASDAQ = (
    "Root Symbol|Options Closing Type|Options Type|Expiration Date|Explicit Strike Price|"
    "Underlying Symbol|Underlying Issue Name|Pending\n"
    "SPXW|L|P|12/18/2030|6800.000|SPX|Index|N\n"
    'XYZ|N|C|12/20/2030|52.500|XYZ|Xyz, Inc. Class "A"|N\n'
    "XYZ|N|P|01/03/2031|52.500|XYZ|Xyz|N\n"
    "File Creation Time: 0107203011:00|||||||\n"
)
OCC = (
    "Series Search Results for XYZ\n\nTraded on: AMEX, ARCA\n"
    "ProductSymbol\tyear\tMonth\tDay\tInteger\tDec\tC/P\tCall\tPut\tPosition Limit\t\n"
    "SPXW  \t\t2030\t12\t18\t6800\t000\t  P \t0\t20\t25000000\n"
    "XYZ   \t\t2030\t12\t20\t52\t500\tC   \t10\t0\t25000000\n"
    "XYZ   \t\t2031\t1\t3\t52\t500\t  P \t0\t1\t25000000\n"
)
HEADER = "Root,Expiry,Put/Call,Strike\n"
TABLE = HEADER + "SPXW,2030-12-18,Put,6800\nXYZ,2030-12-20,Call,52.5\nXYZ,2031-01-03,P,52.50\n"
KINDS = {"plain": PLAIN, "cboe": CBOE, "nasdaq": NASDAQ, "occ": OCC, "table": TABLE}
SAVED = {
    "as it is": str.encode,
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "lower case": lambda text: text.lower().encode(),
    "a title in cp1252": lambda text: f"Séries, 7 Jan 2030\nSeries\n\n{text}".encode("cp1252"),
    "twice, with blank rows": lambda text: (
        f"{text}\n,,,\n# more\n{text.split('ARCA')[-1]}".encode()
    ),
}


@pytest.fixture
def load(tmp_path):
    return partial(gather, tmp_path)


@pytest.fixture
def read(load):
    return lambda content: symbols_in(load(content)[1])


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", KINDS)
def test_a_file_reads_the_same_however_it_was_saved(read, kind, saved):
    assert read(SAVED[saved](KINDS[kind])) == WANTED


@pytest.mark.parametrize(
    "rows",
    [
        "Root;Expiry;C/P;Strike ($)\nSPXW;18.12.2030;P;6.800\n"
        "XYZ;20.12.2030;C;52,5\nXYZ;03.01.2031;P;52,5",
        'ticker,type,expiration_date,strike_price\nSPXW,put,12/18/30,"$6,800.00"\n'
        "XYZ,call,12/20/30,52.5\nXYZ,put,1/3/31,5.25E+01",
        "Symbol   Maturity  Right  Strike\nSPXW  18-Dec-30  0  6800\n"
        "XYZ  20301220  1  00052500\nXYZ  47851  0  52.5",
        "Class\tExp\tRight\tStrike\nSPXW\tWed, December 18th, 2030\tP\t6 800\n"
        'XYZ\t2030-12-20T16:00:00Z\tC\t52.5\nXYZ\t310103\tP\t"52,50"\nTotal\t\t\t6905',
        "Symbol,Local Symbol,Strike\nSPX,SPXW 301218P06800000,6800\n"
        "XYZ,XYZ301220C00052500,52.5\nXYZ,XYZ310103P00052500,",
        '"SPXW  301218P06800000", "XYZ301220C00052500",XYZ310103P00052500,',
    ],
)
def test_spellings(read, rows):
    assert read(rows) == WANTED


def test_an_occ_row_may_have_both_rights(read):
    assert len(read(OCC.replace("C   ", "C P "))) == len(WANTED) + 1


def test_an_occ_file_reads_the_same_with_its_columns_reversed(read):
    rows = [line.split("\t") for line in OCC.splitlines() if "\t" in line]
    width = max(map(len, rows))
    turned = ["\t".join(reversed(row + [""] * (width - len(row)))) for row in rows]
    assert read("\n".join(turned)) == WANTED


def test_nasdaqs_conventions_need_no_other_row_to_show_them(read):
    rows = NASDAQ.splitlines()
    assert read(f"{rows[0]}\n{rows[3].replace('.', ',')}") == WANTED[2:]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            HEADER + "XYZ,03/04/2031,C,50",
            'line 2: expiry "03/04/2031": .* 2031-03-04 or 2031-04-03',
        ),
        (HEADER + "A,13/01/2031,C,5\nA,01/13/2031,C,5\nA,01/02/2031,C,5", "line 4: .* could be"),
        (HEADER + 'XYZ,2031-01-17,C,"6,800"', "line 2: strike .* 6.8 or 6800"),
        ("Root;Expiry;Right;Strike\nXYZ;2031-01-17;C;6.800", "line 2: strike .* 6.8 or 6800"),
        (HEADER + "XYZ,2031-01-17,C,52,5", r"line 2: .* 5 cell\(s\), and the header has 4"),
        (HEADER + "\nXYZ,2031-01-17,C", r"line 3: .* 3 cell\(s\)"),
        (HEADER + "XYZ,2031-02-30,C,50", "line 2: expiry .* a real date"),
        (HEADER + "XYZ,2031-01-17,X,50", "line 2: right .* Call or Put"),
        (HEADER + "XYZ,2031-01-17,C,50.0001", "line 2: strike"),
        (HEADER + "BRK.B,2031-01-17,C,50", "line 2: root .* that of BRK.B is BRKB"),
        (HEADER + 'XYZ,2031-01-17,C,50\nXYZ,"2031-01-17,C,50\nXYZ', "line 3: a quotation mark"),
        ("BRK.B 310117C00500000", "line 1: symbol .* that of BRK.B is BRKB"),
        ("XYZ301320C00050000\n" + PLAIN, "line 1: symbol"),
        (PLAIN + "XYZ301220C00000000", "line 4: symbol"),
        ("Symbol,Strike\nXYZ301220C00050000,55", "line 2: strike .* says otherwise"),
        (OCC.replace("C   \t10", "\t1"), "line 6: right"),
        ("Root,Expiry,Strike\nXYZ,2031-01-17,50", "line 1: the header names no right column"),
        ("Contract,Strike,LastPrice\n", "it has a header, but no series"),
        ("Symbol,Expiry,Strike\nXYZ,2031-01-17,50", "the header names no right column"),
        ("hello\nworld", "line 1: .* start with an OSI symbol"),
        (HEADER, "no series"),
        ("\n", "empty"),
        (gzip.compress(PLAIN.encode(), mtime=0), "compressed"),
        (b"PK\x03\x04", "save or unpack it as CSV"),
        (PLAIN + "bad\n" * 60, "and more"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, said):
    with pytest.raises(ValidationError, match=f"(?m)^symbols in series.csv: .*{said}"):
        read(content)


def test_a_file_that_is_missing_or_too_large(load, tmp_path):
    venue, _ = load(PLAIN)
    with (tmp_path / "series.csv").open("wb") as file:
        file.truncate(files.MAX_FILE + 1)
    with pytest.raises(ValidationError, match="limit of 512 MiB"):
        files.gather(venue, tmp_path)
    with pytest.raises(ValidationError, match="cannot be read"):
        files.gather(venue, tmp_path / "elsewhere")


def test_too_many_classes(load):
    with pytest.raises(ValidationError, match="20001 classes; list at most 20000"):
        load("".join(f"R{number}301220C00050000\n" for number in range(20_001)))


def test_a_class_sets_its_roots_rules_and_the_defaults_set_the_rest(load):
    more = (
        '[defaults]\nticks = "standard"\nlmm = "LMM"\n[[class]]\nroot = "XYZ"\nTicks = "penny"\n'
        '[[class]]\nroot = "ABC"\nunderlying = "a.b"\nexpiries = ["+1m"]\n'
        "strikes = [{ from = 1, to = 2.2, step = 0.5 }, 7]"
    )
    xyz, abc, spxw = map(class_rules, with_every_class(*load(CBOE, more)).classes)
    assert [(r.root, r.ticks, r.lmm, r.underlying) for r in (xyz, abc, spxw)] == [
        ("XYZ", "penny", "LMM", ""),
        ("ABC", "standard", "LMM", "AB"),
        ("SPXW", "standard", "LMM", "SPX"),
    ]
    assert abc.strikes == [1000, 1500, 2000, 7000]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('root = "BRK.B"', "that of BRK.B is BRKB"),
        ('root = "A"\nstrikes = [5]', "expiries is missing"),
        ('root = "A"\nstrikes = { from = 1, to = 2 }', "write a range as"),
        ('root = "A"\nstrikes = { from = 1, to = 2, step = 0 }', "each above 0"),
        ('root = "A"\nstrikes = { from = 2, to = 1, step = 1 }', "runs upward"),
        ('root = "A"\nstrikes = { from = 1, to = 99999, step = 0.001 }', "over 100000 strikes"),
        ('root = "A"\n[simulator]\nvolatilities = { A = 25 }', '"1%" to "500%"'),
        ('root = "A"\n[simulator]\nprices = { A = 0 }', "above 0"),
    ],
)
def test_a_bad_key(load, keys, said):
    with pytest.raises(ValidationError, match=said):
        load(PLAIN, f"[[class]]\n{keys}")


def test_classes_on_one_underlying_share_a_shard(load):
    shards = assign(with_every_class(*load(PLAIN + "SPX301220C06800000")), 1024)
    assert shards["SPX"] == shards["SPXW"] != shards["XYZ"]


def test_likely_slips_are_warned_of(load):
    more = (
        'unknown_sessions = "accept"\n[[class]]\nroot = "XZY"\n[simulator]\nprices = { SPXW = 1 }'
    )
    venue, listed = load(PLAIN, more)
    assert list(consistency.warnings(venue, listed, date(2030, 1, 7))) == [
        "class[1] is XZY, of which the symbol files list nothing",
        "[simulator] has SPXW, which is the underlying of no class; class SPXW is on SPX",
    ]
    assert "has expired" in next(consistency.warnings(venue, listed, date(2040, 1, 1)))
