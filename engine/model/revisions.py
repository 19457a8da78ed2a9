"""The revisions of the rules. History is replayed under the revision that made it.

To correct a rule, name it here with the first revision that has it, and keep its old branch behind
`market.revision < NAME`. Raise `CURRENT` once between releases.
"""

from typing import Final

FIRST: Final = 1
CURRENT: Final = 2
