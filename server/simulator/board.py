"""Which series the simulated market makers quote: some always, and the rest once asked about."""

from collections import OrderedDict, deque
from collections.abc import Callable
from typing import Final

from engine.model.instruments import OptionClass, Series
from server.commands import AddMarketMaker
from server.simulator import participants
from server.simulator.desk import Desk
from server.simulator.posts import Post, nearest_first
from server.simulator.underlyings import Underlyings
from server.simulator.withdrawal import withdraw

MAX_CLASSES: Final = 200  # with series that are always quoted
MAX_STANDING: Final = 2_000  # such series, shared equally among the classes
MAX_ASKED: Final = 50_000  # more than all of SPX and SPXW
# These bound a second's work, whatever the venue's size.
LOOKS: Final = 100  # standing series checked round-robin, and as many of the rest
REQUOTES: Final = 8  # of each of those


class Board:
    def __init__(self, desk: Desk, underlyings: Underlyings) -> None:
        self.desk = desk
        self.underlyings = underlyings
        self.posts: dict[Series, Post] = {}
        self.chains: dict[OptionClass, list[Series]] = {}  # the standing series, the nearest first
        self._asked: OrderedDict[Series, None] = OrderedDict()  # the longest unasked first
        self._standing_turns: deque[Post] = deque()
        self._asked_turns: deque[Post] = deque()

    def open(self, classes: list[OptionClass]) -> None:
        """`classes` are all the simulated ones."""
        own = [found for found in classes if found.rules.strikes and not found.added]
        self.chains = {found: [] for found in own[:MAX_CLASSES]}
        for found in classes:
            for series in found.series.values():
                if participants.MAKER in series.quotes and series.away_offer:  # before a restart
                    self._ask(self._add(series))

    def choose_standing(self) -> list[Post]:
        """Call it whenever series have been listed or have expired."""
        former = self._standing_turns
        for found in self.chains:
            listed = nearest_first(found, self.underlyings.of(found).centre)
            self.chains[found] = listed[: MAX_STANDING // len(self.chains)]
        chosen = [self.posts.get(s) or self._add(s) for c in self.chains.values() for s in c]
        for post in former:
            post.is_standing = False
        for post in chosen:
            post.is_standing = True
            self._asked.pop(post.series, None)
        for post in former:
            if not post.is_standing:
                self._ask(post)
        self._standing_turns = deque(chosen)
        return chosen

    def post_for(self, series: Series) -> Post:
        post = self.posts.get(series)
        if post is None:
            post = self._add(series)
            post.away = (0, 0)  # so any away market that is there now counts as a user's
        if not post.is_standing:
            self._ask(post)
        return post

    def _add(self, series: Series) -> Post:
        if participants.MAKER not in series.option_class.tallies:  # listed since the start
            joining = AddMarketMaker(root=series.option_class.root, firm=participants.MAKER)
            self.desk.sequencer.apply(joining)
        post = self.posts[series] = Post(series, self.underlyings.of(series.option_class))
        return post

    def _ask(self, post: Post) -> None:
        if post.series not in self._asked:
            if len(self._asked) == MAX_ASKED:
                withdraw(self.desk, self.posts.pop(self._asked.popitem(last=False)[0]))
            if len(self._asked_turns) > 2 * MAX_ASKED:
                self._asked_turns = deque(self.posts[series] for series in self._asked)
            self._asked[post.series] = None
            self._asked_turns.append(post)
        self._asked.move_to_end(post.series)

    def due_in_turn(self, is_due: Callable[[Post], bool]) -> list[Post]:
        return [
            *self._due(self._standing_turns, True, is_due),
            *self._due(self._asked_turns, False, is_due),
        ]

    def _due(
        self, turns: deque[Post], standing: bool, is_due: Callable[[Post], bool]
    ) -> list[Post]:
        due: list[Post] = []
        for _ in range(min(LOOKS, len(turns))):
            post = turns.popleft()
            if post.is_standing != standing or self.posts.get(post.series) is not post:
                continue
            if not standing and not post.series.listed:
                del self.posts[post.series], self._asked[post.series]
                continue
            turns.append(post)
            if is_due(post):
                due.append(post)
                if len(due) == REQUOTES:
                    break
        return due
