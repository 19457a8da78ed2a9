"""The dialect's messages. Validation, the QuickFIX dictionaries and the docs all read this table.

In a layout, `Name!` is required, `Name?` is required of a strict session, `4.2:Name` is in that
version only, and `NoThings [ ... ]` is a repeating group whose first field starts each entry.
"""

from __future__ import annotations

from typing import Final, final

from protocol.codec.fields import TAG_LIMIT, TAGS

BEGIN_STRINGS: Final = {42: b"FIX.4.2", 44: b"FIX.4.4"}

HEADER: Final = """BeginString! BodyLength! MsgType! SenderCompID! TargetCompID! OnBehalfOfCompID
    DeliverToCompID SecureDataLen SecureData MsgSeqNum! SenderSubID SenderLocationID TargetSubID
    TargetLocationID OnBehalfOfSubID OnBehalfOfLocationID DeliverToSubID DeliverToLocationID
    PossDupFlag PossResend SendingTime! OrigSendingTime XmlDataLen XmlData MessageEncoding
    LastMsgSeqNumProcessed 4.2:OnBehalfOfSendingTime
    4.4:NoHops [ HopCompID HopSendingTime HopRefID ]"""
TRAILER: Final = "SignatureLength Signature CheckSum!"

_TEXT: Final = "Text EncodedTextLen EncodedText"
_DETAIL: Final = """SymbolSfx SecurityID SecurityIDSource
    4.4:NoSecurityAltID [ SecurityAltID SecurityAltIDSource ] 4.4:Product CFICode SecurityType
    4.4:SecuritySubType MaturityMonthYear MaturityDay MaturityDate PutOrCall StrikePrice
    4.4:StrikeCurrency OptAttribute ContractMultiplier SecurityExchange Issuer EncodedIssuerLen
    EncodedIssuer SecurityDesc EncodedSecurityDescLen EncodedSecurityDesc"""
_ECHO: Final = (
    "CFICode SecurityType MaturityMonthYear MaturityDay MaturityDate PutOrCall StrikePrice"
)
_UNDERLYING: Final = "UnderlyingSecurityID UnderlyingSecurityIDSource UnderlyingSecurityType"
_UNDERLYINGS: Final = f"4.4:NoUnderlyings [ UnderlyingSymbol {_UNDERLYING} ]"
_PARTIES: Final = """4.2:ClientID 4.2:ExecBroker 4.4:NoPartyIDs [ PartyID PartyIDSource PartyRole
    NoPartySubIDs [ PartySubID PartySubIDType ] ] Account 4.4:AcctIDSource 4.4:AccountType"""
_LINKS: Final = f"4.4:SecondaryClOrdID 4.4:ClOrdLinkID {_PARTIES}"
_CLEARING: Final = f"""4.4:TradeOriginationDate 4.4:TradeDate 4.4:AllocID
    NoAllocs [ AllocAccount 4.4:AllocAcctIDSource 4.4:IndividualAllocID AllocQty ] 4.4:QtyType
    OrderQty CashOrderQty Commission CommType Rule80A 4.4:OrderCapacity 4.4:OrderRestrictions
    4.4:CustOrderCapacity ForexReq SettlCurrency 4.4:BookingType {_TEXT} PositionEffect
    CoveredOrUncovered CustomerOrFirm 4.4:CashMargin 4.4:ClearingFeeIndicator SolicitedFlag
    4.2:ClearingFirm 4.2:ClearingAccount"""
_HANDLING: Final = """SettlType SettlDate ExecInst MinQty MaxFloor ExDestination
    NoTradingSessions [ TradingSessionID 4.4:TradingSessionSubID ] ProcessCode PrevClosePx
    LocateReqd TransactTime? OrdType! 4.4:PriceType Price StopPx Currency ComplianceID IOIID QuoteID
    TimeInForce EffectiveTime ExpireDate ExpireTime GTBookingInst MaxShow PegOffsetValue
    DiscretionInst DiscretionOffsetValue"""
_ORDER: Final = f"""ClOrdID! {_LINKS} Symbol! {_DETAIL} {_UNDERLYINGS} Side! {_CLEARING}
    {_HANDLING} AuctionID"""
_SINGLE: Final = f"{_ORDER} 4.2:HandlInst? 4.4:HandlInst"
_MULTILEG: Final = f"""{_ORDER.replace("Symbol! ", "Symbol? ")} HandlInst MultiLegRptTypeReq
    NoLegs! [ LegSymbol! LegSecurityID LegSecurityIDSource LegCFICode LegSecurityType
    LegMaturityMonthYear LegMaturityDate LegStrikePrice LegPutOrCall LegContractMultiplier
    LegSecurityExchange LegRatioQty LegSide LegCurrency LegQty LegPositionEffect
    LegCoveredOrUncovered LegRefID LegPrice ]"""
_REPLACE: Final = "OrderID OrigClOrdID! ListID 4.4:OrigOrdModTime"
_PRICES: Final = """BidPx OfferPx BidSize OfferSize ValidUntilTime TransactTime TradingSessionID
    SettlDate OrdType Currency"""
_MASS: Final = f"TradingSessionID Symbol {_DETAIL} UnderlyingSymbol {_UNDERLYING} Side"

# Type, name, who sends it (`in` to the exchange, `out` from it, or a `session` message), layout.
MESSAGES: Final = [
    ("0", "Heartbeat", "session", "TestReqID"),
    ("1", "TestRequest", "session", "TestReqID!"),
    ("2", "ResendRequest", "session", "BeginSeqNo! EndSeqNo!"),
    ("3", "Reject", "session", f"RefSeqNum! RefTagID RefMsgType SessionRejectReason {_TEXT}"),
    ("4", "SequenceReset", "session", "GapFillFlag NewSeqNo!"),
    ("5", "Logout", "session", _TEXT),
    ("A", "Logon", "session", """EncryptMethod! HeartBtInt! RawDataLength RawData ResetSeqNumFlag
        NextExpectedMsgSeqNum MaxMessageSize NoMsgTypes [ RefMsgType MsgDirection ]
        TestMessageIndicator Username Password NewPassword"""),
    ("D", "NewOrderSingle", "in", _SINGLE),
    ("G", "OrderCancelReplaceRequest", "in", f"{_REPLACE} {_SINGLE}"),
    ("F", "OrderCancelRequest", "in", f"""OrigClOrdID! OrderID ClOrdID! ListID 4.4:OrigOrdModTime
        {_LINKS} Symbol? {_DETAIL} {_UNDERLYINGS} Side? TransactTime? OrderQty CashOrderQty
        ComplianceID SolicitedFlag {_TEXT}"""),
    ("H", "OrderStatusRequest", "in", f"""OrderID ClOrdID! {_LINKS} 4.4:OrdStatusReqID Symbol?
        {_DETAIL} {_UNDERLYINGS} Side?"""),
    ("q", "OrderMassCancelRequest", "in", f"""ClOrdID! SecondaryClOrdID MassCancelRequestType!
        {_MASS} TransactTime? {_TEXT}"""),
    ("AF", "OrderMassStatusRequest", "in", f"""MassStatusReqID! MassStatusReqType! {_PARTIES}
        {_MASS}"""),
    ("AB", "NewOrderMultileg", "in", _MULTILEG),
    ("AC", "MultilegOrderCancelReplace", "in", f"{_REPLACE} {_MULTILEG}"),
    ("s", "NewOrderCross", "in", f"""CrossID! CrossType! CrossPrioritization?
        NoSides! [ Side! ClOrdID! {_LINKS} {_CLEARING} ] Symbol! {_DETAIL} {_UNDERLYINGS} HandlInst
        {_HANDLING.replace("OrdType!", "OrdType?")} AutoMatch AutoMatchLimit"""),
    ("AJ", "QuoteResponse", "in", f"""QuoteRespID! QuoteID QuoteRespType! ClOrdID! {_PARTIES}
        Symbol? {_DETAIL} Side OrderQty! TransactTime OrdType {_TEXT} Price!"""),
    ("S", "Quote", "in out", f"""QuoteReqID QuoteID! 4.4:QuoteType QuoteResponseLevel {_PARTIES}
        Symbol! {_DETAIL} {_UNDERLYINGS} {_PRICES} 4.4:Side 4.4:OrderQty 4.4:OrderCapacity
        CustomerOrFirm {_TEXT}"""),
    ("i", "MassQuote", "in", f"""QuoteReqID QuoteID! 4.4:QuoteType QuoteResponseLevel {_PARTIES}
        DefBidSize DefOfferSize NoQuoteSets! [ QuoteSetID! UnderlyingSymbol {_UNDERLYING}
        QuoteSetValidUntilTime TotNoQuoteEntries? 4.4:LastFragment
        NoQuoteEntries! [ QuoteEntryID! Symbol {_DETAIL} {_PRICES} ] ]"""),
    ("Z", "QuoteCancel", "in", f"""QuoteReqID QuoteID! QuoteCancelType! QuoteResponseLevel
        {_PARTIES} TradingSessionID NoQuoteEntries [ Symbol {_DETAIL} 4.2:UnderlyingSymbol ]"""),
    ("R", "QuoteRequest", "in out", f"""QuoteReqID! 4.4:ClOrdID 4.4:OrderCapacity
        NoRelatedSym! [ Symbol! {_DETAIL} PrevClosePx QuoteRequestType 4.4:QuoteType
        TradingSessionID Side OrderQty SettlDate 4.4:Account
        NoLegs [ LegSymbol LegRatioQty LegSide ] OrdType ExpireTime TransactTime Currency Price ]
        {_TEXT}"""),
    ("V", "MarketDataRequest", "in", f"""MDReqID! SubscriptionRequestType! MarketDepth?
        MDUpdateType AggregatedBook NoMDEntryTypes? [ MDEntryType! ]
        NoRelatedSym? [ Symbol! {_DETAIL} 4.2:TradingSessionID ]
        4.4:NoTradingSessions [ TradingSessionID TradingSessionSubID ]"""),
    ("x", "SecurityListRequest", "in", f"""SecurityReqID! SecurityListRequestType? Symbol {_DETAIL}
        Currency {_TEXT} TradingSessionID SubscriptionRequestType"""),
    ("c", "SecurityDefinitionRequest", "in", f"""SecurityReqID! SecurityRequestType? Symbol
        {_DETAIL} Currency {_TEXT} TradingSessionID 4.4:SubscriptionRequestType"""),
    ("e", "SecurityStatusRequest", "in", f"""SecurityStatusReqID! Symbol? {_DETAIL} Currency
        SubscriptionRequestType! TradingSessionID"""),
    ("8", "ExecutionReport", "out", f"""OrderID! ClOrdID OrigClOrdID ExecID! 4.2:ExecTransType!
        ExecRefID ExecType! OrdStatus! OrdRejReason Symbol! {_ECHO} Account PositionEffect
        ExpireDate ExpireTime 4.4:CrossID MultiLegReportingType Side! OrderQty OrdType Price
        TimeInForce MaxFloor LastQty LastPx 4.4:SecondaryExecID LeavesQty! CumQty! AvgPx!
        TransactTime Text 4.4:OrdStatusReqID MassStatusReqID TotNumReports LastRptRequested
        4.4:CopyMsgIndicator"""),
    ("9", "OrderCancelReject", "out", """OrderID! ClOrdID! OrigClOrdID! OrdStatus!
        CxlRejResponseTo! CxlRejReason TransactTime Text"""),
    ("r", "OrderMassCancelReport", "out", """ClOrdID OrderID! MassCancelRequestType!
        MassCancelResponse! MassCancelRejectReason TotalAffectedOrders Text"""),
    ("AI", "QuoteStatusReport", "out", f"QuoteReqID QuoteID! Symbol! {_ECHO} QuoteStatus Text"),
    ("b", "MassQuoteAcknowledgement", "out", """QuoteReqID QuoteID QuoteStatus! QuoteRejectReason
        Text NoQuoteSets [ QuoteSetID NoQuoteEntries [ QuoteEntryID QuoteEntryRejectReason ] ]"""),
    ("AG", "QuoteRequestReject", "out", f"""QuoteReqID! QuoteRequestRejectReason!
        NoRelatedSym! [ Symbol! {_ECHO} ] Text"""),
    ("W", "MarketDataSnapshotFullRefresh", "out", f"""MDReqID Symbol! {_ECHO}
        NoMDEntries! [ MDEntryType! MDEntryPx MDEntrySize ]"""),
    ("X", "MarketDataIncrementalRefresh", "out", f"""MDReqID
        NoMDEntries! [ MDUpdateAction! MDEntryType MDEntryID Symbol {_ECHO} MDEntryPx
        MDEntrySize ]"""),
    ("Y", "MarketDataRequestReject", "out", "MDReqID! MDReqRejReason Text"),
    ("y", "SecurityList", "out", f"""SecurityReqID! SecurityResponseID! SecurityRequestResult!
        TotNoRelatedSym LastFragment NoRelatedSym [ Symbol {_ECHO} ]"""),
    ("d", "SecurityDefinition", "out", f"""SecurityReqID! SecurityResponseID! SecurityResponseType
        4.2:TotNoRelatedSym Symbol {_ECHO} Text"""),
    ("f", "SecurityStatus", "out", f"""SecurityStatusReqID Symbol! {_ECHO} UnsolicitedIndicator
        SecurityTradingStatus TransactTime"""),
    ("B", "News", "out", "Headline! NoLinesOfText! [ Text! ]"),
    ("j", "BusinessMessageReject", "in out", f"""RefSeqNum RefMsgType! BusinessRejectRefID
        BusinessRejectReason! {_TEXT}"""),
]  # fmt: skip

_LETTERS: Final = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_TYPES_42: Final = list("0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm")
_STANDARD_TYPES: Final = {
    42: _TYPES_42,
    44: _TYPES_42
    + list("nopqrstuvwxyz")
    + ["A" + letter for letter in _LETTERS]
    + ["B" + letter for letter in _LETTERS[:8]],
}

# Where a tag may stand in a message; a repeating group's number is above these.
NOWHERE: Final = 0
IN_HEADER: Final = 1
IN_BODY: Final = 2
IN_TRAILER: Final = 3


@final
class Member:
    def __init__(self, tag: int, mark: str) -> None:
        self.tag = tag
        self.mark = mark
        self.members: list[Member] = []  # of the group that this field counts


def parse_layout(text: str, version: int) -> list[Member]:
    open_groups: list[list[Member]] = [[]]
    last = Member(0, "")
    for word in text.split():
        if word == "[":
            open_groups.append(last.members)
        elif word == "]":
            open_groups.pop()
        else:
            only, _, name = word.rpartition(":")
            last = Member(TAGS[name.rstrip("!?")], name[-1] if name[-1] in "!?" else "")
            if only in ("", f"4.{version % 10}"):
                open_groups[-1].append(last)
    return open_groups[0]


@final
class Group:
    def __init__(self, place: int, members: list[Member]) -> None:
        self.place = place
        self.first = members[0].tag if members else 0
        self.required = [member.tag for member in members if member.mark == "!"]
        self.strictly_required = [member.tag for member in members if member.mark]


@final
class Layout:
    """One message type of one version, arranged for checking a message in one pass."""

    def __init__(self, msg_type: str, name: str, sender: str, text: str, version: int) -> None:
        self.type = msg_type.encode()
        self.name = name
        self.is_session = sender == "session"
        self.is_taken = self.is_session or "in" in sender.split()
        self.members = parse_layout(text, version)
        self.groups: dict[int, Group] = {}  # by the tag that counts each
        places = bytearray(TAG_LIMIT)
        header = parse_layout(HEADER, version)
        body = self.members if self.is_taken else []
        self._place(places, header, IN_HEADER)
        self._place(places, body, IN_BODY)
        self._place(places, parse_layout(TRAILER, version), IN_TRAILER)
        self.places = bytes(places)
        self.top = Group(IN_BODY, header + body)

    def _place(self, places: bytearray, members: list[Member], place: int) -> None:
        for member in members:
            assert not places[member.tag], f"{member.tag} stands twice in {self.name}"
            places[member.tag] = place
            if member.members:
                group = Group(IN_TRAILER + 1 + len(self.groups), member.members)
                self.groups[member.tag] = group
                self._place(places, member.members, group.place)


def _layouts(version: int) -> dict[bytes, Layout]:
    layouts = {row[0].encode(): Layout(row[0], row[1], row[2], row[3], version) for row in MESSAGES}
    for msg_type in _STANDARD_TYPES[version]:
        if msg_type.encode() not in layouts:
            layouts[msg_type.encode()] = Layout(msg_type, "", "", "", version)
    return layouts


LAYOUTS: Final = {version: _layouts(version) for version in BEGIN_STRINGS}
