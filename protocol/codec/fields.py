"""The fields that every dialect starts from: name, type and the values that have a meaning.

A line that starts with a space continues the one above. A value without a name is legal FIX that
means nothing here.
"""

from typing import Final, final

from protocol.codec import tags

TAG_LIMIT: Final = 40_000  # FIX leaves the numbers below this to venues and their members

_TABLE: Final = """
Account STRING
AvgPx PRICE
BeginSeqNo SEQNUM
BeginString STRING
BodyLength LENGTH
CheckSum STRING
ClOrdID STRING
Commission AMT
CommType CHAR
CumQty QTY
Currency CURRENCY
EndSeqNo SEQNUM
ExecID STRING
ExecInst MULTIPLEVALUESTRING
ExecRefID STRING
ExecTransType CHAR 0=NEW 1=CANCEL 2=CORRECT 3=STATUS
HandlInst CHAR 1=AUTOMATED_PRIVATE 2=AUTOMATED_PUBLIC 3=MANUAL
SecurityIDSource STRING
IOIID STRING
LastPx PRICE
LastQty QTY
NoLinesOfText NUMINGROUP
MsgSeqNum SEQNUM
MsgType STRING
NewSeqNo SEQNUM
OrderID STRING
OrderQty QTY
OrdStatus CHAR 0=NEW 1=PARTIALLY_FILLED 2=FILLED 3=DONE_FOR_DAY 4=CANCELED 5=REPLACED
 6=PENDING_CANCEL 8=REJECTED A=PENDING_NEW C=EXPIRED E=PENDING_REPLACE
OrdType CHAR 1=MARKET 2=LIMIT 3=STOP 4=STOP_LIMIT 5 6 7 8 9 A B C D E F G H I J K L M P
OrigClOrdID STRING
PossDupFlag BOOLEAN
Price PRICE
RefSeqNum SEQNUM
Rule80A CHAR
SecurityID STRING
SenderCompID STRING
SenderSubID STRING
SendingTime UTCTIMESTAMP
Side CHAR 1=BUY 2=SELL 3 4 5=SELL_SHORT 6 7 8 9 A B=AS_DEFINED C=OPPOSITE D E F G
Symbol STRING
TargetCompID STRING
TargetSubID STRING
Text STRING
TimeInForce CHAR 0=DAY 1=GOOD_TILL_CANCEL 2=AT_THE_OPENING 3=IMMEDIATE_OR_CANCEL
 4=FILL_OR_KILL 5 6=GOOD_TILL_DATE 7=AT_THE_CLOSE 9=AUCTION_OR_CANCEL
TransactTime UTCTIMESTAMP
ValidUntilTime UTCTIMESTAMP
SettlType CHAR
SettlDate LOCALMKTDATE
SymbolSfx STRING
ListID STRING
AllocID STRING
TradeDate LOCALMKTDATE
ExecBroker STRING
PositionEffect CHAR O=OPEN C=CLOSE R=ROLLED F=FIFO
NoAllocs NUMINGROUP
AllocAccount STRING
AllocQty QTY
ProcessCode CHAR
Signature DATA
SecureDataLen LENGTH
SecureData DATA
SignatureLength LENGTH
RawDataLength LENGTH
RawData DATA
PossResend BOOLEAN
EncryptMethod INT 0=NONE 1 2 3 4 5 6
StopPx PRICE
ExDestination EXCHANGE
CxlRejReason INT 0=TOO_LATE_TO_CANCEL 1=UNKNOWN_ORDER 2=EXCHANGE_OPTION 3=ALREADY_PENDING
 6=DUPLICATE_CLORDID
OrdRejReason INT 0=EXCHANGE_OPTION 1=UNKNOWN_SYMBOL 2=EXCHANGE_CLOSED 3=EXCEEDS_LIMIT
 5=UNKNOWN_ORDER 6=DUPLICATE_ORDER
Issuer STRING
SecurityDesc STRING
HeartBtInt INT
ClientID STRING
MinQty QTY
MaxFloor QTY
TestReqID STRING
LocateReqd BOOLEAN
OnBehalfOfCompID STRING
OnBehalfOfSubID STRING
QuoteID STRING
SettlCurrency CURRENCY
ForexReq BOOLEAN
OrigSendingTime UTCTIMESTAMP
GapFillFlag BOOLEAN
ExpireTime UTCTIMESTAMP
DeliverToCompID STRING
DeliverToSubID STRING
QuoteReqID STRING
BidPx PRICE
OfferPx PRICE
BidSize QTY
OfferSize QTY
PrevClosePx PRICE
ResetSeqNumFlag BOOLEAN
SenderLocationID STRING
TargetLocationID STRING
OnBehalfOfLocationID STRING
DeliverToLocationID STRING
NoRelatedSym NUMINGROUP
Headline STRING
ExecType CHAR 0=NEW 1=PARTIAL_FILL 2=FILL 3=DONE_FOR_DAY 4=CANCELED 5=REPLACED 6=PENDING_CANCEL
 8=REJECTED A=PENDING_NEW C=EXPIRED D=RESTATED E=PENDING_REPLACE F=TRADE G=TRADE_CORRECT
 H=TRADE_CANCEL I=ORDER_STATUS
LeavesQty QTY
CashOrderQty QTY
SecurityType STRING OPT=OPTION MLEG=MULTILEG CS=COMMON_STOCK FUT=FUTURE PS WAR MF FOR CORP
 GOVT MUNI NONE
EffectiveTime UTCTIMESTAMP
MaturityMonthYear MONTHYEAR
PutOrCall INT 0=PUT 1=CALL
StrikePrice PRICE
CoveredOrUncovered INT
CustomerOrFirm INT
MaturityDay DAYOFMONTH
OptAttribute CHAR
SecurityExchange EXCHANGE
MaxShow QTY
PegOffsetValue FLOAT
XmlDataLen LENGTH
XmlData DATA
TradeOriginationDate LOCALMKTDATE
ContractMultiplier FLOAT
MDReqID STRING
SubscriptionRequestType CHAR 0=SNAPSHOT 1=SUBSCRIBE 2=UNSUBSCRIBE
MarketDepth INT
MDUpdateType INT 0=FULL_REFRESH 1=INCREMENTAL_REFRESH
AggregatedBook BOOLEAN
NoMDEntryTypes NUMINGROUP
NoMDEntries NUMINGROUP
MDEntryType CHAR 0=BID 1=OFFER 2=TRADE 3 4 5 6 7 8 9 A B C D E F G H J K L M N O P Q R S T U V W X
 Y Z a
MDEntryPx PRICE
MDEntrySize QTY
MDEntryDate UTCDATEONLY
MDEntryTime UTCTIMEONLY
MDEntryID STRING
MDUpdateAction CHAR 0=NEW 1=CHANGE 2=DELETE
MDReqRejReason CHAR 0=UNKNOWN_SYMBOL 1=DUPLICATE_MDREQID 2=INSUFFICIENT_BANDWIDTH
 5=UNSUPPORTED_MARKETDEPTH 7=UNSUPPORTED_AGGREGATEDBOOK 8=UNSUPPORTED_MDENTRYTYPE
DefBidSize QTY
DefOfferSize QTY
NoQuoteEntries NUMINGROUP
NoQuoteSets NUMINGROUP
QuoteStatus INT 0=ACCEPTED 1=CANCELED_FOR_SYMBOLS 2=CANCELED_FOR_SECURITY_TYPE
 3=CANCELED_FOR_UNDERLYING 4=CANCELED_ALL 5=REJECTED
QuoteCancelType INT 1=FOR_SYMBOLS 2=FOR_SECURITY_TYPE 3=FOR_UNDERLYING 4=ALL
QuoteEntryID STRING
QuoteRejectReason INT 1=UNKNOWN_SYMBOL 2=EXCHANGE_CLOSED 3=EXCEEDS_LIMIT 4=TOO_LATE
 6=DUPLICATE 7=INVALID_SPREAD 8=INVALID_PRICE 9=NOT_AUTHORIZED
QuoteResponseLevel INT 0=NO_ACKNOWLEDGEMENT 1=ONLY_NEGATIVE 2=EACH_QUOTE
QuoteSetID STRING
QuoteRequestType INT
TotNoQuoteEntries INT
UnderlyingSecurityIDSource STRING
UnderlyingSecurityID STRING
UnderlyingSecurityType STRING
UnderlyingSymbol STRING
SecurityReqID STRING
SecurityRequestType INT 0 1 2 3=LIST_SECURITIES
SecurityResponseID STRING
SecurityResponseType INT 1=ACCEPTED 4=LIST_OF_SECURITIES 6=CANNOT_MATCH
SecurityStatusReqID STRING
UnsolicitedIndicator BOOLEAN
SecurityTradingStatus INT 2=HALTED 17=READY_TO_TRADE 18=NOT_AVAILABLE 21=PRE_OPEN
TradingSessionID STRING
MessageEncoding STRING
EncodedIssuerLen LENGTH
EncodedIssuer DATA
EncodedSecurityDescLen LENGTH
EncodedSecurityDesc DATA
EncodedTextLen LENGTH
EncodedText DATA
QuoteSetValidUntilTime UTCTIMESTAMP
QuoteEntryRejectReason INT
LastMsgSeqNumProcessed SEQNUM
OnBehalfOfSendingTime UTCTIMESTAMP
RefTagID INT
RefMsgType STRING
SessionRejectReason INT 0=INVALID_TAG_NUMBER 1=REQUIRED_TAG_MISSING 2=TAG_NOT_IN_MESSAGE
 3=UNDEFINED_TAG 4=TAG_WITHOUT_VALUE 5=VALUE_OUT_OF_RANGE 6=INCORRECT_DATA_FORMAT 7 8
 9=COMPID_PROBLEM 10=SENDINGTIME_ACCURACY 11=INVALID_MSGTYPE 12 13=TAG_REPEATED
 14=TAG_OUT_OF_ORDER 15=GROUP_OUT_OF_ORDER 16=INCORRECT_GROUP_COUNT 17 99=OTHER
ComplianceID STRING
SolicitedFlag BOOLEAN
ExecRestatementReason INT 1=GT_RENEWAL 3=REPRICING 4=BROKER_OPTION 5=PARTIAL_DECLINE
BusinessRejectRefID STRING
BusinessRejectReason INT 0=OTHER 1=UNKNOWN_ID 2=UNKNOWN_SECURITY 3=UNSUPPORTED_MESSAGE_TYPE
 4 5 6 7
MaxMessageSize LENGTH
NoMsgTypes NUMINGROUP
MsgDirection CHAR
NoTradingSessions NUMINGROUP
DiscretionInst CHAR
DiscretionOffsetValue FLOAT
TotNoRelatedSym INT
PriceType INT
GTBookingInst INT
ExpireDate LOCALMKTDATE
CxlRejResponseTo CHAR 1=CANCEL_REQUEST 2=REPLACE_REQUEST
ClearingFirm STRING
ClearingAccount STRING
MultiLegReportingType CHAR 1=SINGLE 2=LEG 3=PACKAGE
PartyIDSource CHAR
PartyID STRING
PartyRole INT
NoPartyIDs NUMINGROUP
NoSecurityAltID NUMINGROUP
SecurityAltID STRING
SecurityAltIDSource STRING
Product INT
CFICode STRING
TestMessageIndicator BOOLEAN
IndividualAllocID STRING
PartySubID STRING
SecondaryClOrdID STRING
SecondaryExecID STRING
OrderCapacity CHAR
OrderRestrictions MULTIPLEVALUESTRING
MassCancelRequestType CHAR 1=FOR_SERIES 2=FOR_CLASS 3 4 5 6 7=ALL
MassCancelResponse CHAR 0=REJECTED 1=FOR_SERIES 2=FOR_CLASS 7=ALL
MassCancelRejectReason CHAR 0=NOT_SUPPORTED 1=UNKNOWN_SECURITY 2=UNKNOWN_UNDERLYING
TotalAffectedOrders INT
QuoteType INT
MaturityDate LOCALMKTDATE
CashMargin CHAR
CrossID STRING
CrossType INT 1=SOLICITATION 2=PRICE_IMPROVEMENT 3 4=CUSTOMER_CROSS 5 6=CONTINGENT_CROSS 7 8 9
CrossPrioritization INT 0=NONE 1=BUY_SIDE 2=SELL_SIDE
NoSides NUMINGROUP
Username STRING
Password STRING
NoLegs NUMINGROUP
LegCurrency CURRENCY
SecurityListRequestType INT 0=SYMBOL 1=SECURITY_TYPE 2 3 4=ALL
SecurityRequestResult INT 0=VALID 2=NONE_FOUND
MultiLegRptTypeReq INT
LegPositionEffect CHAR
LegCoveredOrUncovered INT
LegPrice PRICE
AccountType INT
CustOrderCapacity INT
ClOrdLinkID STRING
MassStatusReqID STRING
MassStatusReqType INT 1=FOR_SERIES 2=FOR_CLASS 3 4 5 6 7=ALL 8
OrigOrdModTime UTCTIMESTAMP
LegSymbol STRING
LegSecurityID STRING
LegSecurityIDSource STRING
LegCFICode STRING
LegSecurityType STRING
LegMaturityMonthYear MONTHYEAR
LegMaturityDate LOCALMKTDATE
LegStrikePrice PRICE
LegContractMultiplier FLOAT
LegSecurityExchange EXCHANGE
LegRatioQty FLOAT
LegSide CHAR
TradingSessionSubID STRING
NoHops NUMINGROUP
HopCompID STRING
HopSendingTime UTCTIMESTAMP
HopRefID SEQNUM
ClearingFeeIndicator STRING
LegRefID STRING
QuoteRequestRejectReason INT 1=UNKNOWN_SYMBOL 2=EXCHANGE_CLOSED 8=NO_MARKET 99=OTHER
AcctIDSource INT
AllocAcctIDSource INT
LegQty QTY
QuoteRespID STRING
QuoteRespType INT 1=HIT_OR_LIFT 2 3 4 5 6
NoUnderlyings NUMINGROUP
SecuritySubType STRING
BookingType INT
NextExpectedMsgSeqNum SEQNUM
OrdStatusReqID STRING
CopyMsgIndicator BOOLEAN
NoPartySubIDs NUMINGROUP
PartySubIDType INT
LastLiquidityInd INT 1=ADDED 2=REMOVED 3=ROUTED 4=AUCTION
QtyType INT
LastFragment BOOLEAN
TotNumReports INT
LastRptRequested BOOLEAN
NewPassword STRING
StrikeCurrency CURRENCY
ApplVerID STRING
CstmApplVerID STRING
DefaultApplVerID STRING 9=FIX50SP2
DisplayQty QTY
ApplExtID INT
LegPutOrCall INT 0=PUT 1=CALL
MassActionReportID STRING
DefaultApplExtID INT
DefaultCstmApplVerID STRING
SessionStatus INT
TradingCapacity INT
SelfMatchPreventionID STRING
SelfMatchPreventionInstruction INT 1=CANCEL_NEWEST 2=CANCEL_OLDEST 3=CANCEL_BOTH
RiskReset STRING S=CLASS F=FIRM
AutoMatch INT 0=SINGLE_PRICE 1=NO_LIMIT 2=UP_TO_LIMIT
AutoMatchLimit PRICE
AuctionID STRING
"""

# The field that gives each data field's length, since data may hold the separator.
DATA_LENGTHS: Final = {
    tags.Signature: tags.SignatureLength,
    tags.SecureData: tags.SecureDataLen,
    tags.RawData: tags.RawDataLength,
    tags.XmlData: tags.XmlDataLen,
    tags.EncodedIssuer: tags.EncodedIssuerLen,
    tags.EncodedSecurityDesc: tags.EncodedSecurityDescLen,
    tags.EncodedListExecInst: tags.EncodedListExecInstLen,
    tags.EncodedText: tags.EncodedTextLen,
    tags.EncodedSubject: tags.EncodedSubjectLen,
    tags.EncodedHeadline: tags.EncodedHeadlineLen,
    tags.EncodedAllocText: tags.EncodedAllocTextLen,
    tags.EncodedUnderlyingIssuer: tags.EncodedUnderlyingIssuerLen,
    tags.EncodedUnderlyingSecurityDesc: tags.EncodedUnderlyingSecurityDescLen,
    tags.EncodedListStatusText: tags.EncodedListStatusTextLen,
    tags.EncodedLegIssuer: tags.EncodedLegIssuerLen,
    tags.EncodedLegSecurityDesc: tags.EncodedLegSecurityDescLen,
}
SECRETS: Final = (tags.SecureData, tags.RawData, tags.Password, tags.NewPassword)


@final
class Field:
    def __init__(self, tag: int, name: str, type: str, values: dict[str, str]) -> None:
        self.tag = tag
        self.name = name
        self.type = type
        self.values = values


def parse_fields(table: str) -> dict[int, Field]:
    fields: dict[int, Field] = {}
    for line in table.replace("\n ", " ").strip().splitlines():
        words = line.split()
        values = {word.partition("=")[0]: word.partition("=")[2] for word in words[2:]}
        tag: int = getattr(tags, words[0])
        fields[tag] = Field(tag, words[0], words[1], values)
    return fields


FIELDS: Final = parse_fields(_TABLE)
# Where venues have two names for one number, the first.
NAMES: Final[dict[int, str]] = {
    tag: name for name, tag in reversed(vars(tags).items()) if name[0].isupper() and name != "Final"
}


def describe(tag: int) -> str:
    """`Price (44)`, for a message to a person."""
    return f"{NAMES[tag]} ({tag})" if tag in NAMES else f"tag {tag}"
