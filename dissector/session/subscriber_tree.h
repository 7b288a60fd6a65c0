// Finds the sessions whose filters match a topic, without trying each session.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

namespace mqttscope {

struct Session;

class SubscriberTree {
 public:
  SubscriberTree();
  ~SubscriberTree();

  /// Filters of more than 64 levels are left out.
  void add(std::string_view filter, Session* session);
  void remove(std::string_view filter, Session* session);

  /// Each session once; none if there are more than `most`. The rule on topics that start with $ is not applied.
  void find(std::string_view topic, std::size_t most, std::vector<Session*>& sessions) const;
  /// Changes whenever a result could.
  std::uint64_t revision() const { return revision_; }

 private:
  struct Node;

  std::unique_ptr<Node> root_;
  std::uint64_t revision_ = 1;
};

}  // namespace mqttscope
