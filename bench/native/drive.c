/* A neutral FIX load driver: the same bytes for any acceptor on the loopback interface.
 *
 *   drive PORT ORDERS WINDOW
 *
 * Logs on (FIX 4.2, ResetSeqNumFlag=Y) and sends ORDERS limit orders from a fixed seed, keeping at
 * most WINDOW of them unacknowledged. Buys fall on 1.00-1.11 and sells on 1.08-1.19, so some rest
 * and some trade. An order counts once its ExecutionReport with ExecType=New arrives. WINDOW=1
 * measures the round trip. Prints one JSON line; exits 1 on any reject, logout or stall.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { MAX_ORDERS = 5000000, MAX_MESSAGE = 320, STALL_MS = 10000 };

static const char *sender = "FIRM1", *target = "EXCHANGE", *symbol = "XYZ601217C00050000";
static char stamp[32];

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

static void die(const char *why, const char *message, size_t size) {
  fprintf(stderr, "drive: %s ", why);
  for (size_t i = 0; i < size; i++) fputc(message[i] == 1 ? '|' : message[i], stderr);
  fputc('\n', stderr);
  exit(1);
}

/* Writes one whole message to `out`; `fields` uses '|' for the separator. */
static size_t frame(char *out, char type, long seq, const char *fields) {
  char body[MAX_MESSAGE];
  int size = snprintf(body, sizeof body, "35=%c|34=%ld|49=%s|52=%s|56=%s|%s", type, seq, sender,
                      stamp, target, fields);
  int end = sprintf(out, "8=FIX.4.2|9=%d|%s", size, body);
  unsigned sum = 0;
  for (int i = 0; i < end; i++) sum += out[i] = out[i] == '|' ? 1 : out[i];
  return end + sprintf(out + end, "10=%03u\001", sum % 256);
}

static int has(const char *message, size_t size, const char *field) {
  return memmem(message, size, field, strlen(field)) != NULL;
}

static int ascending(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int argc, char **argv) {
  if (argc != 4) die("usage: drive PORT ORDERS WINDOW", "", 0);
  long orders = atol(argv[2]), window = atol(argv[3]);
  if (orders < 1 || orders > MAX_ORDERS || window < 1) die("ORDERS or WINDOW out of range", "", 0);
  time_t wall = time(NULL);
  strftime(stamp, sizeof stamp, "%Y%m%d-%H:%M:%S.000", gmtime(&wall));

  char *out = malloc((orders + 1) * MAX_MESSAGE), fields[MAX_MESSAGE];
  size_t *ends = malloc((orders + 1) * sizeof *ends); /* ends[0]: the Logon; ends[i]: order i */
  ends[0] = frame(out, 'A', 1, "98=0|108=30|141=Y|");
  unsigned long long seed = 42;
  for (long i = 1; i <= orders; i++) {
    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
    int sell = seed >> 63, cents = (sell ? 8 : 0) + (seed >> 40) % 12, size = 1 + (seed >> 20) % 20;
    sprintf(fields, "11=%d-%ld|21=1|38=%d|40=2|44=1.%02d|54=%d|55=%s|59=0|60=%s|", getpid(), i,
            size, cents, 1 + sell, symbol, stamp);
    ends[i] = ends[i - 1] + frame(out + ends[i - 1], 'D', i + 1, fields);
  }

  int sock = socket(AF_INET, SOCK_STREAM, 0), on = 1;
  struct sockaddr_in address = {AF_INET, htons(atoi(argv[1])), {htonl(INADDR_LOOPBACK)}};
  if (connect(sock, (struct sockaddr *)&address, sizeof address)) die("cannot connect", "", 0);
  setsockopt(sock, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);

  static char in[1 << 20];
  double *delay = malloc((orders + 1) * sizeof *delay), start = 0;
  long released = 0, acked = 0, reports = 0;
  size_t sent = 0, held = 0;
  while (acked < orders) {
    double moment = now();
    while (start && released < orders && released < acked + window) delay[++released] = moment;
    if (sent < ends[released]) {
      ssize_t n = send(sock, out + sent, ends[released] - sent, MSG_DONTWAIT | MSG_NOSIGNAL);
      if (n > 0) sent += n;
    }
    struct pollfd wait = {sock, POLLIN | (sent < ends[released] ? POLLOUT : 0), 0};
    if (poll(&wait, 1, STALL_MS) < 1) die("no answer", "", 0);
    if (!(wait.revents & ~POLLOUT)) continue;
    ssize_t n = recv(sock, in + held, sizeof in - held, 0);
    if (n < 1) die("connection closed", "", 0);
    moment = now();
    char *at = in, *end = in + held + n, *trailer;
    while ((trailer = memmem(at, end - at, "\00110=", 4)) && trailer + 8 <= end) {
      size_t size = trailer + 8 - at;
      if (has(at, size, "\00135=8\001")) {
        reports++;
        if (has(at, size, "\001150=8\001")) die("order rejected", at, size);
        if (has(at, size, "\001150=0\001") && acked < released) {
          acked++;
          delay[acked] = moment - delay[acked];
        }
      } else if (has(at, size, "\00135=A\001")) {
        start = moment;
      } else if (has(at, size, "\00135=3\001") || has(at, size, "\00135=j\001") ||
                 has(at, size, "\00135=5\001")) {
        die("refused", at, size);
      }
      at += size;
    }
    memmove(in, at, held = end - at);
  }
  double seconds = now() - start;
  qsort(delay + 1, orders, sizeof *delay, ascending);
  printf("{\"orders\": %ld, \"reports\": %ld, \"orders_per_s\": %.0f, \"p50_us\": %.1f, "
         "\"p99_us\": %.1f, \"p999_us\": %.1f, \"max_us\": %.1f}\n",
         orders, reports, orders / seconds, delay[1 + (orders - 1) / 2] * 1e6,
         delay[1 + (orders - 1) * 99 / 100] * 1e6, delay[1 + (orders - 1) * 999 / 1000] * 1e6,
         delay[orders] * 1e6);
  return 0;
}
