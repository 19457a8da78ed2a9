"""The revisions of the rules. History is replayed under the revision that made it.

To correct a rule, name it here with the first revision that has it, and keep its old branch behind
`revision < NAME`. Raise `CURRENT` once between releases.
"""

from typing import Final

FIRST: Final = 1
CURRENT: Final = 2

# Capacities
REGISTERED_MAKERS_ONLY: Final = 2
PROFESSIONAL_SESSIONS: Final = 2

# Prices
UNDISPLAYED_PRICES_PROTECTED: Final = 2
AUCTIONS_INSIDE_THE_MARKET: Final = 2
ALL_OR_NONE_BEHIND_LEG_ORDERS: Final = 2
RESPONSES_PROTECTED: Final = 2
EXPOSURE_BEHIND_CUSTOMERS: Final = 2
NO_LEG_ORDER_THROUGH_AN_EXPOSURE: Final = 2
AGENCY_BEHIND_CUSTOMERS: Final = 2
CUSTOMER_RESPONSES_FIRST: Final = 2
BEST_CROWD_PRICE_FIRST: Final = 2
EARLIER_NET_PRICE: Final = 2
FILLED_CUSTOMERS_BAR_NO_PRICE: Final = 2

# SR-BX-2014-035
ENTITLEMENT_AFTER_CUSTOMER_RESERVE: Final = 2
RELIEF_FOR_THE_LMM_ONLY: Final = 2

# Long work goes in steps, and orders that expire together do so as one job.
PACED_WORK: Final = 2

# FIX's order state matrices
REPLACED_TO_FILLED: Final = 2
BUSTS_SHRINK_LIVE_ORDERS: Final = 2
