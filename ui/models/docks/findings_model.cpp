#include "ui/models/docks/findings_model.h"

#include "dissector/base/text/escape.h"
#include "dissector/query/index/index.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/roles.h"

namespace mqttscope::ui {
namespace {

using Kind = FindingNode::Kind;

std::shared_ptr<const Outline> outline_of(const std::vector<FindingNode>& nodes, bool notes) {
  auto outline = std::make_shared<Outline>();
  outline->links.resize(nodes.size());
  for (std::size_t number = 1; number < nodes.size(); ++number) {
    const FindingNode& node = nodes[number];
    if (notes || node.worst() != Severity::note) outline->links[number].parent = node.parent;
    outline->links[number].partial = node.listed > 0 && node.listed < node.total();
  }
  const auto rank = [&](std::uint32_t number) {
    const FindingNode& node = nodes[number];
    return std::tuple(node.worst(), node.kind == Kind::capture, node.total());
  };
  outline->arrange([&](std::uint32_t left, std::uint32_t right) { return rank(left) > rank(right); });
  return outline;
}

QString client_of(const Finding& finding) {
  const bool named = finding.client_id && !finding.client_id->empty();
  return to_qt(named ? printable(*finding.client_id, 128) : to_string(finding.client));
}

}  // namespace

struct FindingsModel::Tally {
  FindingGroups groups;
  std::uint32_t next = 0;
};

FindingsModel::FindingsModel(const Document& document, QObject* parent)
    : OutlineModel(parent), document_(document), follower_(document, [this] { return prepare(); }) {
  connect(&document, &Document::aboutToBeReplaced, this, &FindingsModel::restart);
}

void FindingsModel::restart() {
  beginResetModel();
  clearOutline();
  nodes_ = std::make_shared<std::vector<FindingNode>>(1);
  endResetModel();
  follower_.restart(std::move(tally_));
}

void FindingsModel::setNotesShown(bool shown) {
  if (std::exchange(notesShown_, shown) != shown) follower_.refresh();
}

Follower::Pass FindingsModel::prepare() {
  if (!tally_) tally_ = std::make_shared<Tally>();
  return [this, tally = tally_, index = document_.index(), notes = notesShown_](Follower::Budget& budget) {
    for (const std::size_t count = index->finding_count(); tally->next < count && budget.left(); ++tally->next) {
      const Finding finding = index->finding(tally->next);
      // Its row is on its way, and brings another pass.
      if (finding.row && *finding.row >= index->size()) break;
      tally->groups.add(finding, tally->next, finding.row && is_event(index->entry(*finding.row).kind));
    }
    const auto nodes = std::make_shared<const std::vector<FindingNode>>(tally->groups.nodes());
    return [this, nodes, outline = outline_of(*nodes, notes)] { replaceOutline(outline, [&] { nodes_ = nodes; }); };
  };
}

QString FindingsModel::title(const FindingNode& node) const {
  if (node.kind == Kind::capture) return tr("About the capture");
  const Finding finding = document_.index()->finding(node.finding);
  if (node.kind == Kind::client) return client_of(finding);
  if (node.kind == Kind::single) {
    const QString message = to_qt(finding.message.text());
    return finding.frame ? tr("Frame %1: %2").arg(QString::number(*finding.frame), message) : message;
  }
  const QString id = to_qt(info_of(finding.rule).id);
  if (node.many_references || !finding.reference.is_statement()) return id;
  return tr("%1 [%2]").arg(id, to_qt(finding.reference.statement()));
}

QString FindingsModel::moreText(std::uint32_t parent) const {
  const FindingNode& node = (*nodes_)[parent];
  if (unshown(parent) == 0) return tr("%1 more: see the packet list").arg(grouped(node.total() - node.listed));
  return tr("%1 more…").arg(grouped(unshown(parent) + (node.listed > 0 ? node.total() - node.listed : 0)));
}

QVariant FindingsModel::data(const QModelIndex& index, int role) const {
  if (!index.isValid()) return {};
  const bool first = index.column() == finding_column;
  const std::optional<std::uint32_t> number = nodeAt(index);
  if (!number) return role == Qt::DisplayRole && first ? moreText(parentNode(index)) : QVariant();
  const FindingNode& node = (*nodes_)[*number];
  switch (role) {
    case Qt::DisplayRole: return first ? title(node) : node.kind == Kind::single ? QString() : grouped(node.total());
    case Qt::ToolTipRole: return plain_tooltip(explanation(index));
    case Qt::AccessibleDescriptionRole: return to_qt(name_of(node.worst()));
    case Qt::TextAlignmentRole: return ((first ? Qt::AlignLeft : Qt::AlignRight) | Qt::AlignVCenter).toInt();
    case severity_role: return node.parent == 0 ? static_cast<int>(node.worst()) : QVariant();
    case sign_role: return first;
    default: return {};
  }
}

QVariant FindingsModel::headerData(int section, Qt::Orientation orientation, int role) const {
  if (orientation != Qt::Horizontal || role != Qt::DisplayRole) return {};
  return section == finding_column ? tr("Rule, client, finding") : tr("Count");
}

FindingsModel::Target FindingsModel::target(const QModelIndex& index) const {
  if (!index.isValid()) return {};
  const FindingNode& node = (*nodes_)[nodeAt(index).value_or(parentNode(index))];
  const Finding finding = document_.index()->finding(node.finding);
  if (node.kind == Kind::single && finding.row) return {*finding.row, {}};
  if (!finding.row && !finding.connection) return {};
  if (!node.on_packets && !node.on_events) return {{}, to_qt(client_filter(finding))};
  QString filter = QStringLiteral("mqtt.finding.rule == \"%1\"").arg(to_qt(info_of(finding.rule).id));
  if (node.kind == Kind::client) filter += QStringLiteral(" and ") + to_qt(client_filter(finding));
  return {{}, filter, node.on_events};
}

QString FindingsModel::explanation(const QModelIndex& index) const {
  const std::uint32_t number = nodeAt(index).value_or(0);
  if (number == 0) return {};
  const FindingNode& node = (*nodes_)[number];
  if (node.kind == Kind::capture) return tr("What the capture lacks or hides. No client or broker is at fault.");
  const Finding finding = document_.index()->finding(node.finding);
  const RuleInfo& rule = info_of(finding.rule);
  const bool single = node.kind == Kind::single;
  const bool one_reference = single || !(node.kind == Kind::rule ? node : (*nodes_)[node.parent]).many_references;

  QStringList source{to_qt(name_of(node.worst()))};
  if (single && finding.sender) source += finding.sender == Side::client ? tr("by the client") : tr("by the broker");
  if (const std::string reference = finding.reference.display(); one_reference && !reference.empty()) {
    source += to_qt(reference);
  }
  QString text = tr("%1 (%2): %3.").arg(to_qt(rule.id), source.join(tr(", ")), to_qt(rule.requirement));
  if (node.kind != Kind::rule) text.prepend(title(node) + u'\n');
  return text;
}

}  // namespace mqttscope::ui
