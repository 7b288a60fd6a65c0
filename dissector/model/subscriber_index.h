// Finds the sessions whose filters match a topic, without trying each session.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string_view>
#include <tuple>
#include <vector>

namespace mqttscope {

struct Session;

/// However many filters a fleet has, they come in few shapes, and of each shape just one filter can match a topic.
/// Filters are known by a hash, so a result is a list of candidates.
class SubscriberIndex {
 public:
  /// Filters of more than 64 levels are left out, and those with + in a new shape while 1,024 are in use.
  void add(std::string_view filter, Session* session);
  void remove(std::string_view filter, Session* session);

  /// Each session once; none if there are more than `most`. The rule on topics that start with $ is not applied.
  void find(std::string_view topic, std::size_t most, std::vector<Session*>& sessions) const;
  /// Changes whenever a result could.
  std::uint64_t revision() const { return revision_; }

 private:
  struct Shape {
    std::size_t levels = 0;       ///< Before any #.
    std::uint64_t wildcards = 0;  ///< A bit for each level that is +.
    bool open_ended = false;

    bool operator<(const Shape& other) const {
      return std::tie(levels, wildcards, open_ended) < std::tie(other.levels, other.wildcards, other.open_ended);
    }
  };
  /// Most filters have one session.
  struct Sessions {
    Session* first = nullptr;  ///< Null once it has left.
    std::unique_ptr<absl::flat_hash_set<Session*>> others;
  };

  static std::optional<Shape> shape_of(std::string_view filter);
  static std::optional<std::uint64_t> key_of(const Shape& shape, std::string_view filter_or_topic);

  std::map<Shape, std::size_t> shapes_;  ///< With the number of their filters.
  absl::flat_hash_map<std::uint64_t, Sessions> filters_;
  std::uint64_t revision_ = 1;
};

}  // namespace mqttscope
