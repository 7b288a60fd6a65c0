// What threads share, with enough work that they overlap. ThreadSanitizer is the stricter judge of these.
#include <gmock/gmock.h>

#include <fstream>
#include <future>
#include <thread>

#include "capture/file/capture_file.h"
#include "capture/tls/keys.h"
#include "dissector/query/filter/filter.h"
#include "dissector/query/index/row_reader.h"
#include "tests/support/capture_formats.h"
#include "tests/support/files.h"
#include "tests/support/talk.h"

namespace mqttscope::test {
namespace {

constexpr std::size_t busy_clients = 100;
constexpr std::size_t messages_of_each = 50;

/// Several batches of the second thread. Each client has one error, and each message is split.
ByteBuffer busy_capture() {
  Talk talk;
  for (std::size_t client = 0; client < busy_clients; ++client) {
    talk.on(std::to_string(client)).client("10 0d 0004 'MQTT' 04 02 0000 0001 'c'").server("20 02 00 00");
    for (std::size_t count = 0; count < messages_of_each; ++count) {
      talk.client("32 0c 0001 't'").client(R"(0001 '{"v":7}')").server("40 02 0001");
    }
    talk.client("30 03 0001 '#'").close(Side::server).close(Side::client);
  }
  return pcap_file(talk.frames());
}

TEST(Threads, ValidateGivesOneResultForAnyNumberOfThem) {
  const Scratch scratch;
  const std::string path = scratch.write("busy.pcap", busy_capture());
  const std::string alone = run("mqttscope validate -j 1 " + path).out;
  EXPECT_THAT(alone, testing::HasSubstr("100 errors"));
  EXPECT_EQ(run("mqttscope validate -j 2 " + path).out, alone);
  ASSERT_EQ(run("cd " + scratch.path() + "; cp busy.pcap 1.pcap; cp busy.pcap 2.pcap; cp \"$OLDPWD\"/samples/*.pcap* .")
                .status,
            0);
  EXPECT_EQ(run("mqttscope validate -j 4 " + scratch.path()).out, run("mqttscope validate -j 1 " + scratch.path()).out);
}

TEST(Threads, AnIndexIsFilteredWhileItIsBuilt) {
  const Scratch scratch;
  const std::string path = scratch.write("busy.pcap", busy_capture());
  const auto index = std::make_shared<Index>(path);
  std::atomic<bool> built = false;
  std::atomic<std::size_t> rows_read = 0;
  const auto count_matches = [&] {
    RowReader reader(index);
    Filter filter = Filter::compile(R"(json.v == 7 and mqtt.client == "c")");
    std::size_t matches = 0;
    for (std::size_t number = 0; !built || number < index->size();) {
      if (number == index->size()) {
        std::this_thread::yield();
        continue;
      }
      const Row* row = reader.read(number++);
      if (row != nullptr && filter.matches(*row)) ++matches;
      rows_read.fetch_add(1, std::memory_order_relaxed);
    }
    return matches;
  };
  std::array readers{std::async(std::launch::async, count_matches), std::async(std::launch::async, count_matches)};
  index->build(*open_capture(path), {}, [&](const Totals& /*totals*/, double /*share*/) {
    // Relaxed, so that the test itself orders nothing between the threads.
    while (index->size() > 0 && rows_read.load(std::memory_order_relaxed) == 0) std::this_thread::yield();
    return true;
  });
  built = true;
  for (std::future<std::size_t>& reader : readers) EXPECT_EQ(reader.get(), busy_clients * messages_of_each);
}

TEST(Threads, ShareTlsKeysWhileTheLogGrows) {
  const Scratch scratch;
  const std::string capture = scratch.path("bare.pcapng");
  const std::string log = scratch.path("log");
  // The sample's own secrets move to the log.
  ASSERT_EQ(run("LC_ALL=C sed -E 's/SECRET|RANDOM/HIDDEN/' samples/tls.pcapng >" + capture +
                " && grep -aoE '[A-Z_0]{13,} [0-9a-f]{64} [0-9a-f]+' samples/tls.pcapng >" + log)
                .status,
            0);
  DissectOptions options;
  options.tls_keys = std::make_shared<TlsKeys>();
  ASSERT_TRUE(options.tls_keys->add_file(log));
  const auto count_packets = [&] { return dissect_file(capture, options).totals.packets; };
  std::array passes{std::async(std::launch::async, count_packets), std::async(std::launch::async, count_packets)};
  for (const char digit : std::string_view("0123456789")) {
    std::ofstream(log, std::ios::app) << "CLIENT_RANDOM " << std::string(64, digit) << ' ' << std::string(96, digit)
                                      << '\n';
    options.tls_keys->refresh();
  }
  const std::uint64_t expected = dissect_file(source_path("samples/tls.pcapng")).totals.packets;
  for (std::future<std::uint64_t>& pass : passes) EXPECT_EQ(pass.get(), expected);
}

}  // namespace
}  // namespace mqttscope::test
