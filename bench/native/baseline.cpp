// The speed baseline: a price/time venue on the QuickFIX C++ engine (Debian's libquickfix-dev).
//
//   baseline PORT STORE_DIR [DICTIONARY]
//
// It does the least that a venue can: limit orders, one acknowledgement and two reports a trade,
// messages stored for resend, no dictionary validation and no log. Ends on SIGTERM or SIGINT.
// With a dictionary, which QuickFIX needs to read groups, it also books mass quotes; they never trade.
#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SessionSettings.h>
#include <quickfix/SocketAcceptor.h>

#include <dlfcn.h>
#include <netinet/in.h>

#include <array>
#include <cmath>
#include <csignal>
#include <deque>
#include <iostream>
#include <map>
#include <sstream>
#include <unordered_map>

// QuickFIX 1.15 has no setting for its address, and would listen on every interface.
extern "C" int bind(int socket, const sockaddr *address, socklen_t) noexcept {
  sockaddr_in loopback = *reinterpret_cast<const sockaddr_in *>(address);
  loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  auto real = reinterpret_cast<int (*)(int, const sockaddr *, socklen_t)>(dlsym(RTLD_NEXT, "bind"));
  return real(socket, reinterpret_cast<sockaddr *>(&loopback), sizeof loopback);
}

struct Order {
  std::string id, symbol;
  char side;
  long cents, size, filled, cents_paid;
};

class Venue : public FIX::NullApplication {
  using Side = std::map<long, std::deque<Order>>;  // best price first: bids are keyed negative
  std::map<std::string, std::array<Side, 2>> books;
  long exec_id = 0;

  struct Quoted {
    std::array<std::map<long, long>, 2> sizes;  // by price
    std::array<long, 2> cents, size;            // of the one firm's quote
  };
  std::unordered_map<std::string, Quoted> quotes;

  void quote(const FIX::Message &message, FIX::Session &session) {
    const FIX::FieldMap &set = message.getGroupRef(1, 296);
    for (size_t n = 1; n <= set.groupCount(295); n++) {
      const FIX::FieldMap &entry = set.getGroupRef(n, 295);
      Quoted &series = quotes[entry.getField(55)];
      for (int side : {0, 1}) {
        auto &sizes = series.sizes[side];
        if (!(sizes[series.cents[side]] -= series.size[side])) sizes.erase(series.cents[side]);
        series.cents[side] = std::lround(std::stod(entry.getField(132 + side)) * 100);
        sizes[series.cents[side]] += series.size[side] = std::stol(entry.getField(134 + side));
      }
    }
    FIX::Message answer;
    answer.getHeader().setField(FIX::MsgType("b"));
    answer.setField(117, message.getField(117));
    answer.setField(297, "0");
    session.send(answer);
  }

  void report(const Order &order, long size, long cents, FIX::Session &session) {
    char status = order.filled == 0 ? '0' : order.filled < order.size ? '1' : '2';
    FIX::Message message;
    message.getHeader().setField(FIX::MsgType("8"));
    message.setField(FIX::OrderID(order.id));
    message.setField(FIX::ClOrdID(order.id));
    message.setField(FIX::ExecID(std::to_string(++exec_id)));
    message.setField(FIX::ExecTransType('0'));
    message.setField(FIX::ExecType(status));
    message.setField(FIX::OrdStatus(status));
    message.setField(FIX::Symbol(order.symbol));
    message.setField(FIX::Side(order.side));
    message.setField(FIX::OrderQty(order.size));
    message.setField(FIX::LeavesQty(order.size - order.filled));
    message.setField(FIX::CumQty(order.filled));
    message.setField(FIX::AvgPx(order.filled ? order.cents_paid / 100.0 / order.filled : 0));
    if (size) {
      message.setField(FIX::LastShares(size));
      message.setField(FIX::LastPx(cents / 100.0));
    }
    session.send(message);
  }

  void fromApp(const FIX::Message &message, const FIX::SessionID &id) throw(
      FIX::FieldNotFound, FIX::IncorrectDataFormat, FIX::IncorrectTagValue,
      FIX::UnsupportedMessageType) override {
    FIX::Session &session = *FIX::Session::lookupSession(id);
    if (message.getHeader().getField(35) == "i") return quote(message, session);
    Order order{message.getField(11), message.getField(55), message.getField(54)[0],
                std::lround(std::stod(message.getField(44)) * 100),
                std::stol(message.getField(38))};
    bool buy = order.side == '1';
    auto &book = books[order.symbol];
    Side &opposite = book[!buy];
    report(order, 0, 0, session);
    while (order.filled < order.size && !opposite.empty() &&
           opposite.begin()->first <= (buy ? order.cents : -order.cents)) {
      auto &queue = opposite.begin()->second;
      Order &resting = queue.front();
      long size = std::min(order.size - order.filled, resting.size - resting.filled);
      for (Order *party : {&order, &resting}) {
        party->filled += size;
        party->cents_paid += size * resting.cents;
        report(*party, size, resting.cents, session);
      }
      if (resting.filled == resting.size) queue.pop_front();
      if (queue.empty()) opposite.erase(opposite.begin());
    }
    if (order.filled < order.size) book[buy][buy ? -order.cents : order.cents].push_back(order);
  }
};

int main(int argc, char **argv) {
  if (argc < 3) return std::cerr << "usage: baseline PORT STORE_DIR [DICTIONARY]\n", 2;
  std::stringstream text;
  text << "[DEFAULT]\nConnectionType=acceptor\nSocketAcceptPort=" << argv[1]
       << "\nFileStorePath=" << argv[2]
       << (argc > 3 ? std::string("\nDataDictionary=") + argv[3] : "\nUseDataDictionary=N")
       << "\nSocketNodelay=Y\nSocketReuseAddress=Y\n"
          "StartTime=00:00:00\nEndTime=00:00:00\n"
          "[SESSION]\nBeginString=FIX.4.2\nSenderCompID=EXCHANGE\nTargetCompID=FIRM1\n";
  sigset_t stop;
  sigemptyset(&stop), sigaddset(&stop, SIGTERM), sigaddset(&stop, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stop, nullptr);
  FIX::SessionSettings settings(text);
  Venue venue;
  FIX::FileStoreFactory store(settings);
  FIX::SocketAcceptor acceptor(venue, store, settings);
  acceptor.start();
  std::cout << "ready" << std::endl;
  int received;
  sigwait(&stop, &received);
  acceptor.stop(true);
}
