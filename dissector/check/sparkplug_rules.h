// The rules of Sparkplug B. A message is judged once, on the connection that publishes it.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "dissector/check/reporter.h"
#include "dissector/model/connection/connection.h"
#include "dissector/payload/sparkplug/birth_register.h"
#include "dissector/payload/sparkplug/content.h"

namespace mqttscope::sparkplug {

/// The edge nodes, devices and aliases that are followed on one connection. Beyond it, all start anew as unknown.
constexpr std::size_t max_followed = 250'000;
/// The edge nodes whose last bdSeq is kept. Beyond it, all are forgotten.
constexpr std::size_t max_remembered_nodes = 100'000;

/// By server and edge node.
using LastBdSeqs = absl::flat_hash_map<std::pair<Endpoint, std::uint64_t>, std::uint64_t>;

/// One message from a client: a PUBLISH, or the will of a CONNECT.
struct Message {
  const Row& row;
  std::string_view topic_text;
  const Topic& topic;
  const Content& content;
  const Birth* birth = nullptr;  ///< The one that it is, or the one in force if this connection carried it.
};

/// For one connection.
class Rules {
 public:
  /// `heard_whole`: all that the client has sent so far was seen.
  Rules(Connection& connection, Reporter& report, bool heard_whole)
      : connection_(connection), report_(report), heard_whole_(heard_whole) {}

  void check_will(const Message& will, LastBdSeqs& last_bdseqs);
  void check_publish(const Message& message);
  void check_disconnect(const Packet& packet);
  /// Messages of the client may have gone unseen.
  void lose_track();

 private:
  enum class Life : std::uint8_t { unknown, unborn, alive, dead };
  struct EdgeNode {
    Life life = Life::unknown;
    std::optional<std::uint64_t> seq;
    bool devices_known = false;  ///< A device that is not listed has had no DBIRTH.
    absl::flat_hash_map<std::uint64_t, Life> devices;
    absl::flat_hash_map<std::uint64_t, std::uint64_t> alias_owners;
  };
  struct Will {
    std::uint64_t node_key = 0;
    std::string node_name;
    std::optional<std::uint64_t> bdseq;
  };

  template <typename... Arguments>
  Breach report(const Message& message, Rule rule, const Place& place, PhraseFormat<Arguments...> format,
                const Arguments&... arguments) {
    return report_(rule, place, format, arguments...).unproven_if(!is_author(message.topic));
  }
  bool is_author(const Topic& topic) const;
  bool once(Rule rule) { return connection_.first_report(rule, Side::client); }

  bool check_topic(const Message& message);
  void check_payload(const Message& message);
  void check_flags(const Message& message);
  std::optional<WireField> check_certificate(const Message& message);
  void check_against_will(const Message& message);
  EdgeNode& node_of(const Topic& topic);
  bool follow_life(const Message& message, EdgeNode& node);
  bool follow_device(const Message& message, EdgeNode& node);
  void check_seq(const Message& message, EdgeNode& node);
  void check_birth(const Message& message, EdgeNode& node);
  void check_data(const Message& message);

  Connection& connection_;
  Reporter& report_;
  bool heard_whole_;
  bool has_sparkplug_will_ = false;  ///< An edge node's, or a host application's.
  std::optional<Will> will_;
  absl::flat_hash_map<std::uint64_t, EdgeNode> nodes_;
  std::size_t followed_ = 0;
};

}  // namespace mqttscope::sparkplug
