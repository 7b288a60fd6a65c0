#include "dissector/session/subscriber_tree.h"

#include <algorithm>
#include <map>
#include <set>
#include <string>

#include "dissector/mqtt/topic.h"

namespace mqttscope {
namespace {

using Levels = std::optional<std::string_view>;

bool is_too_deep(std::string_view filter) { return std::count(filter.begin(), filter.end(), '/') >= 64; }

}  // namespace

struct SubscriberTree::Node {
  std::map<std::string, Node, std::less<>> children;
  std::set<Session*> sessions;

  /// True if the node is left empty.
  bool remove(Levels rest, Session* session) {
    if (!rest) {
      sessions.erase(session);
    } else if (const auto child = children.find(take_level(rest));
               child != children.end() && child->second.remove(rest, session)) {
      children.erase(child);
    }
    return children.empty() && sessions.empty();
  }

  /// False once there are too many.
  bool collect(Levels rest, std::size_t most, std::vector<Session*>& found) const {
    const auto take = [&](const Node& node) {
      if (found.size() + node.sessions.size() > most) return false;
      found.insert(found.end(), node.sessions.begin(), node.sessions.end());
      return true;
    };
    if (const auto all = children.find("#"); all != children.end() && !take(all->second)) return false;
    if (!rest) return take(*this);
    for (const std::string_view name : {take_level(rest), std::string_view("+")}) {
      const auto child = children.find(name);
      if (child != children.end() && !child->second.collect(rest, most, found)) return false;
    }
    return true;
  }
};

SubscriberTree::SubscriberTree() : root_(std::make_unique<Node>()) {}
SubscriberTree::~SubscriberTree() = default;

void SubscriberTree::add(std::string_view filter, Session* session) {
  if (is_too_deep(filter)) return;
  Node* node = root_.get();
  for (Levels rest = filter; rest;) node = &node->children[std::string(take_level(rest))];
  if (node->sessions.insert(session).second) ++revision_;
}

void SubscriberTree::remove(std::string_view filter, Session* session) {
  root_->remove(filter, session);
  ++revision_;
}

void SubscriberTree::find(std::string_view topic, std::size_t most, std::vector<Session*>& sessions) const {
  sessions.clear();
  if (!root_->collect(topic, most, sessions)) sessions.clear();
  std::sort(sessions.begin(), sessions.end());
  sessions.erase(std::unique(sessions.begin(), sessions.end()), sessions.end());
}

}  // namespace mqttscope
