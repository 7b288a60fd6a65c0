#include "ui/models/docks/topics_model.h"

#include "dissector/base/text/escape.h"
#include "dissector/base/text/utf8.h"
#include "dissector/payload/preview.h"
#include "dissector/query/index/row_reader.h"
#include "ui/models/docks/wording.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t largest_decoded = 256 * kib;
constexpr std::size_t longest_decoded = 120;
constexpr std::size_t longest_level = 200;
constexpr std::size_t longest_path = 1000;

std::vector<bool> search_tree(const TopicTree& tree, const QString& search) {
  std::vector<bool> kept(tree.nodes.size(), search.isEmpty());
  if (search.isEmpty()) return kept;
  const bool spans_levels = search.contains(u'/');
  for (std::uint32_t node = 1; node < kept.size(); ++node) {
    kept[node] = kept[tree.nodes[node].parent] ||
                 (spans_levels ? mentions(tree.path(node), search) : mentions(tree.level(node), search));
  }
  for (std::size_t node = kept.size(); node-- > 1;) {
    if (kept[node]) kept[tree.nodes[node].parent] = true;
  }
  return kept;
}

bool comes_before(const TopicTree& tree, int column, std::uint32_t left, std::uint32_t right) {
  const TopicNode& one = tree.nodes[left];
  const TopicNode& other = tree.nodes[right];
  switch (column) {
    case TopicsModel::in_column: return one.messages[Side::client] < other.messages[Side::client];
    case TopicsModel::out_column: return one.messages[Side::server] < other.messages[Side::server];
    case TopicsModel::value_column: return naturally_before(as_text(one.value()), as_text(other.value()));
    case TopicsModel::retained_column: return !one.retained && other.retained;
    case TopicsModel::rate_column: return one.rate() < other.rate();
    case TopicsModel::bytes_column: return one.bytes < other.bytes;
    default: return naturally_before(tree.level(left), tree.level(right));
  }
}

std::shared_ptr<const Outline> outline_of(const TopicTree& tree, const QString& search, int column, bool rising) {
  auto outline = std::make_shared<Outline>();
  outline->links.resize(tree.nodes.size());
  const std::vector<bool> kept = search_tree(tree, search);
  for (std::size_t node = 0; node < kept.size(); ++node) {
    if (node > 0 && kept[node]) outline->links[node].parent = tree.nodes[node].parent;
    outline->links[node].partial = kept[node] && tree.nodes[node].has_unlisted;
  }
  outline->arrange([&](std::uint32_t left, std::uint32_t right) {
    return comes_before(tree, column, rising ? left : right, rising ? right : left);
  });
  return outline;
}

int topic_alignment_of(int column) {
  const bool words = column == TopicsModel::topic_column || column == TopicsModel::value_column;
  return static_cast<int>((words ? Qt::AlignLeft : Qt::AlignRight) | Qt::AlignVCenter);
}

QString rate_text(double rate) {
  const auto number = [](double value) { return QLocale().toString(value, 'f', value < 10 ? 1 : 0); };
  if (rate == 0) return {};
  if (rate >= 0.5) return TopicsModel::tr("%1/s").arg(number(rate));
  if (rate * 60 >= 0.5) return TopicsModel::tr("%1/min").arg(number(rate * 60));
  return TopicsModel::tr("%1/h").arg(number(rate * 3600));
}

}  // namespace

struct TopicsModel::Tally {
  TopicCounter counter;
  std::size_t next = 0;
};

TopicsModel::TopicsModel(const Document& document, QObject* parent)
    : OutlineModel(parent), document_(document), follower_(document, [this] { return prepare(); }) {
  connect(&document, &Document::aboutToBeReplaced, this, &TopicsModel::restart);
}

void TopicsModel::restart() {
  beginResetModel();
  clearOutline();
  tree_ = std::make_shared<TopicTree>();
  endResetModel();
  follower_.restart(std::move(tally_));
}

void TopicsModel::sort(int column, Qt::SortOrder order) {
  sortColumn_ = column;
  sortOrder_ = order;
  follower_.refresh();
}

void TopicsModel::setSearch(const QString& text) {
  search_ = text;
  follower_.refresh();
}

Follower::Pass TopicsModel::prepare() {
  if (!tally_) tally_ = std::make_shared<Tally>();
  return [this, tally = tally_, index = document_.index(), search = search_, column = sortColumn_,
          rising = sortOrder_ == Qt::AscendingOrder](Follower::Budget& budget) {
    RowReader reader(index);
    for (const std::size_t size = index->size(); tally->next < size && budget.left(); ++tally->next) {
      if (index->entry(tally->next).type != PacketType::publish) continue;
      if (const Row* row = reader.read(tally->next)) tally->counter.add(*row);
    }
    const auto tree = std::make_shared<const TopicTree>(tally->counter.tree());
    return [this, tree, search, outline = outline_of(*tree, search, column, rising)] {
      replaceOutline(outline, [&] {
        tree_ = tree;
        appliedSearch_ = search;
      });
    };
  };
}

QString TopicsModel::text(std::uint32_t number, int column) const {
  const TopicNode& node = tree_->nodes[number];
  switch (column) {
    case topic_column:
      return node.name_size == 0 ? tr("(empty)") : to_qt(printable(tree_->level(number), longest_level));
    case in_column: return grouped(node.messages[Side::client]);
    case out_column: return grouped(node.messages[Side::server]);
    case retained_column: return node.retained ? tr("yes") : QString();
    case rate_column: return rate_text(node.rate());
    case bytes_column: return size_text(node.bytes);
    default: break;
  }
  if (!node.has_value) return {};
  if (node.value_size == 0) return tr("(empty)");
  if (!looks_like_text(as_text(node.value())) && node.value_size <= largest_decoded) {
    RowReader reader(document_.index());
    const Row* row = node.last_row < reader.index().size() ? reader.read(node.last_row) : nullptr;
    // The last row of a level may be that of a topic below it.
    if (row != nullptr && row->topic == tree_->path(number)) return to_qt(payload_preview(*row, longest_decoded));
  }
  // The last bytes that were kept can be part of a character.
  const bool cut = node.value_size > node.value_kept;
  const QString value = to_qt(preview(node.value(), node.value_start.size() - (cut ? 4 : 0)));
  return cut && !value.endsWith(u'…') ? value + u'…' : value;
}

QVariant TopicsModel::data(const QModelIndex& index, int role) const {
  if (!index.isValid()) return {};
  const int column = index.column();
  const std::optional<std::uint32_t> number = nodeAt(index);
  if (!number) {
    if (role != Qt::DisplayRole || column != topic_column) return {};
    const std::uint32_t more = unshown(parentNode(index));
    return more > 0 ? tr("%1 more…").arg(grouped(more)) : tr("(not listed)");
  }

  switch (role) {
    case Qt::DisplayRole: return text(*number, column);
    case Qt::ToolTipRole: return plain_tooltip(description(index));
    case Qt::TextAlignmentRole: return topic_alignment_of(column);
    default: return {};
  }
}

QVariant TopicsModel::headerData(int section, Qt::Orientation orientation, int role) const {
  if (orientation != Qt::Horizontal) return {};
  if (role == Qt::DisplayRole) {
    return QStringList{tr("Topic"), tr("Last value"), tr("In"), tr("Out"), tr("Ret."), tr("Rate"), tr("Bytes")}.value(
        section);
  }
  if (role == Qt::TextAlignmentRole) return topic_alignment_of(section);
  if (role != Qt::ToolTipRole) return {};
  return QStringList{tr("A level of the topic. Its counts take in all levels below it"),
                     tr("The start of the last payload, in either direction"),
                     tr("Messages published to the broker"),
                     tr("Messages that the broker delivered"),

                     tr("Retained: the last message with the RETAIN flag left a value"),
                     tr("Publishes, or else deliveries, from the topic's first message to its last"),
                     tr("Of payloads, in both directions")}
      .value(section);
}

QString TopicsModel::description(const QModelIndex& index) const {
  const std::uint32_t number = nodeAt(index).value_or(0);
  if (number == 0) return {};
  const TopicNode& node = tree_->nodes[number];
  QString path = to_qt(printable(tree_->path(number), longest_path));
  if (node.has_children || node.has_unlisted) path += QStringLiteral("/#");
  QStringList facts{tr("%1 published").arg(text(number, in_column)), tr("%1 delivered").arg(text(number, out_column)),
                    text(number, bytes_column), text(number, rate_column), node.retained ? tr("retained") : QString()};
  facts.removeAll(QString());
  QStringList lines{path, facts.join(tr(", "))};
  if (node.has_value) lines += tr("Last value: %1").arg(text(number, value_column));
  return lines.join(u'\n');
}

}  // namespace mqttscope::ui
