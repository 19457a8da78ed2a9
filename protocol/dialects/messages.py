"""The layouts that every dialect starts from, in the notation of `codec.layouts`.

`4.2:` marks a field that FIX dropped after 4.2, and `4.4:` one that it has had since 4.4.
"""

from typing import Final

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

# By name: who sends it (`in` to the exchange, `out` from it, or a `session` message), its layout.
MESSAGES: Final = {
    "Heartbeat": ("session", "TestReqID"),
    "TestRequest": ("session", "TestReqID!"),
    "ResendRequest": ("session", "BeginSeqNo! EndSeqNo!"),
    "Reject": ("session", f"RefSeqNum! RefTagID RefMsgType SessionRejectReason {_TEXT}"),
    "SequenceReset": ("session", "GapFillFlag NewSeqNo!"),
    "Logout": ("session", _TEXT),
    "Logon": ("session", """EncryptMethod! HeartBtInt! RawDataLength RawData ResetSeqNumFlag
        NextExpectedMsgSeqNum MaxMessageSize NoMsgTypes [ RefMsgType MsgDirection ]
        TestMessageIndicator Username Password NewPassword"""),
    "NewOrderSingle": ("in", _SINGLE),
    "OrderCancelReplaceRequest": ("in", f"{_REPLACE} {_SINGLE}"),
    "OrderCancelRequest": ("in", f"""OrigClOrdID! OrderID ClOrdID! ListID 4.4:OrigOrdModTime
        {_LINKS} Symbol? {_DETAIL} {_UNDERLYINGS} Side? TransactTime? OrderQty CashOrderQty
        ComplianceID SolicitedFlag {_TEXT}"""),
    "OrderStatusRequest": ("in", f"""OrderID ClOrdID! {_LINKS} 4.4:OrdStatusReqID Symbol?
        {_DETAIL} {_UNDERLYINGS} Side?"""),
    "OrderMassCancelRequest": ("in", f"""ClOrdID! SecondaryClOrdID MassCancelRequestType!
        {_MASS} TransactTime? {_TEXT}"""),
    "OrderMassStatusRequest": ("in", f"""MassStatusReqID! MassStatusReqType! {_PARTIES}
        {_MASS}"""),
    "NewOrderMultileg": ("in", _MULTILEG),
    "MultilegOrderCancelReplace": ("in", f"{_REPLACE} {_MULTILEG}"),
    "NewOrderCross": ("in", f"""CrossID! CrossType! CrossPrioritization?
        NoSides! [ Side! ClOrdID! {_LINKS} {_CLEARING} ] Symbol! {_DETAIL} {_UNDERLYINGS} HandlInst
        {_HANDLING.replace("OrdType!", "OrdType?")} AutoMatch AutoMatchLimit"""),
    "QuoteResponse": ("in", f"""QuoteRespID! QuoteID QuoteRespType! ClOrdID! {_PARTIES}
        Symbol? {_DETAIL} Side OrderQty! TransactTime OrdType {_TEXT} Price!"""),
    "Quote": ("in out", f"""QuoteReqID QuoteID! 4.4:QuoteType QuoteResponseLevel {_PARTIES}
        Symbol! {_DETAIL} {_UNDERLYINGS} {_PRICES} 4.4:Side 4.4:OrderQty 4.4:OrderCapacity
        CustomerOrFirm {_TEXT}"""),
    "MassQuote": ("in", f"""QuoteReqID QuoteID! 4.4:QuoteType QuoteResponseLevel {_PARTIES}
        DefBidSize DefOfferSize NoQuoteSets! [ QuoteSetID! UnderlyingSymbol {_UNDERLYING}
        QuoteSetValidUntilTime TotNoQuoteEntries? 4.4:LastFragment
        NoQuoteEntries! [ QuoteEntryID! Symbol {_DETAIL} {_PRICES} ] ]"""),
    "QuoteCancel": ("in", f"""QuoteReqID QuoteID! QuoteCancelType! QuoteResponseLevel
        {_PARTIES} TradingSessionID NoQuoteEntries [ Symbol {_DETAIL} 4.2:UnderlyingSymbol ]"""),
    "QuoteRequest": ("in out", f"""QuoteReqID! 4.4:ClOrdID 4.4:OrderCapacity
        NoRelatedSym! [ Symbol! {_DETAIL} PrevClosePx QuoteRequestType 4.4:QuoteType
        TradingSessionID Side OrderQty SettlDate 4.4:Account
        NoLegs [ LegSymbol LegRatioQty LegSide ] OrdType ExpireTime TransactTime Currency Price ]
        {_TEXT}"""),
    "MarketDataRequest": ("in", f"""MDReqID! SubscriptionRequestType! MarketDepth?
        MDUpdateType AggregatedBook NoMDEntryTypes? [ MDEntryType! ]
        NoRelatedSym? [ Symbol! {_DETAIL} 4.2:TradingSessionID ]
        4.4:NoTradingSessions [ TradingSessionID TradingSessionSubID ]"""),
    "SecurityListRequest": ("in", f"""SecurityReqID! SecurityListRequestType? Symbol {_DETAIL}
        Currency {_TEXT} TradingSessionID SubscriptionRequestType"""),
    "SecurityDefinitionRequest": ("in", f"""SecurityReqID! SecurityRequestType? Symbol
        {_DETAIL} Currency {_TEXT} TradingSessionID 4.4:SubscriptionRequestType"""),
    "SecurityStatusRequest": ("in", f"""SecurityStatusReqID! Symbol? {_DETAIL} Currency
        SubscriptionRequestType! TradingSessionID"""),
    "ExecutionReport": ("out", f"""OrderID! ClOrdID OrigClOrdID ExecID! 4.2:ExecTransType!
        ExecRefID ExecType! OrdStatus! OrdRejReason Symbol! {_ECHO} Account PositionEffect
        ExpireDate ExpireTime 4.4:CrossID MultiLegReportingType Side! OrderQty OrdType Price
        TimeInForce MaxFloor LastQty LastPx 4.4:SecondaryExecID LeavesQty! CumQty! AvgPx!
        TransactTime Text 4.4:OrdStatusReqID MassStatusReqID TotNumReports LastRptRequested
        4.4:CopyMsgIndicator"""),
    "OrderCancelReject": ("out", """OrderID! ClOrdID! OrigClOrdID! OrdStatus!
        CxlRejResponseTo! CxlRejReason TransactTime Text"""),
    "OrderMassCancelReport": ("out", """ClOrdID OrderID! MassCancelRequestType!
        MassCancelResponse! MassCancelRejectReason TotalAffectedOrders Text"""),
    "QuoteStatusReport": ("out", f"QuoteReqID QuoteID! Symbol! {_ECHO} QuoteStatus Text"),
    "MassQuoteAcknowledgement": ("out", """QuoteReqID QuoteID QuoteStatus! QuoteRejectReason
        Text NoQuoteSets [ QuoteSetID NoQuoteEntries [ QuoteEntryID QuoteEntryRejectReason ] ]"""),
    "QuoteRequestReject": ("out", f"""QuoteReqID! QuoteRequestRejectReason!
        NoRelatedSym! [ Symbol! {_ECHO} ] Text"""),
    "MarketDataSnapshotFullRefresh": ("out", f"""MDReqID Symbol! {_ECHO}
        NoMDEntries! [ MDEntryType! MDEntryPx MDEntrySize ]"""),
    "MarketDataIncrementalRefresh": ("out", f"""MDReqID
        NoMDEntries! [ MDUpdateAction! MDEntryType MDEntryID Symbol {_ECHO} MDEntryPx
        MDEntrySize ]"""),
    "MarketDataRequestReject": ("out", "MDReqID! MDReqRejReason Text"),
    "SecurityList": ("out", f"""SecurityReqID! SecurityResponseID! SecurityRequestResult!
        TotNoRelatedSym LastFragment NoRelatedSym [ Symbol {_ECHO} ]"""),
    "SecurityDefinition": ("out", f"""SecurityReqID! SecurityResponseID! SecurityResponseType
        4.2:TotNoRelatedSym Symbol {_ECHO} Text"""),
    "SecurityStatus": ("out", f"""SecurityStatusReqID Symbol! {_ECHO} UnsolicitedIndicator
        SecurityTradingStatus TransactTime"""),
    "News": ("out", "Headline! NoLinesOfText! [ Text! ]"),
    "BusinessMessageReject": ("in out", f"""RefSeqNum RefMsgType! BusinessRejectRefID
        BusinessRejectReason! {_TEXT}"""),
}  # fmt: skip
