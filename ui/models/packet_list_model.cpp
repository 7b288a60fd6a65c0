#include "ui/models/packet_list_model.h"

#include "dissector/index/row_reader.h"
#include "dissector/output/summary.h"
#include "dissector/text/time_text.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/roles.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t cached_lines = 256;
constexpr std::size_t most_findings_in_tooltip = 8;
constexpr int time_decimals = 6;

bool is_listed(const IndexEntry& entry) { return entry.kind == RowKind::packet || entry.kind == RowKind::junk; }

QVariant alignment_of(int column) {
  const bool number = column == PacketListModel::frame || column == PacketListModel::time;
  return static_cast<int>((number ? Qt::AlignRight : Qt::AlignLeft) | Qt::AlignVCenter);
}

}  // namespace

PacketListModel::PacketListModel(const Document& document, QObject* parent)
    : QAbstractTableModel(parent), document_(document) {
  connect(&document, &Document::replaced, this, &PacketListModel::restart);
  connect(&document, &Document::advanced, this, &PacketListModel::catchUp);
  restart();
  catchUp();
}

PacketListModel::~PacketListModel() = default;

int PacketListModel::rowCount(const QModelIndex& parent) const {
  return parent.isValid() ? 0 : static_cast<int>(rows_.size());
}

int PacketListModel::columnCount(const QModelIndex& parent) const { return parent.isValid() ? 0 : int{column_count}; }

QVariant PacketListModel::data(const QModelIndex& cell, int role) const {
  if (!cell.isValid()) return {};
  const auto column = static_cast<std::size_t>(cell.column());
  switch (role) {
    case Qt::DisplayRole: return line(cell.row()).cells[column];
    case Qt::TextAlignmentRole: return alignment_of(cell.column());
    case Qt::ToolTipRole: {
      const Line& shown = line(cell.row());
      if (shown.severity) return plain_tooltip(shown.findings);
      return shown.cells[column].isEmpty() ? QVariant() : plain_tooltip(shown.cells[column]);
    }
    case Qt::AccessibleDescriptionRole: return line(cell.row()).findings;
    case severity_role: {
      const std::optional<Severity> severity = line(cell.row()).severity;
      return severity ? static_cast<int>(*severity) : QVariant();
    }
    case sign_role: return column == frame;
    default: return {};
  }
}

QVariant PacketListModel::headerData(int section, Qt::Orientation orientation, int role) const {
  if (orientation != Qt::Horizontal) return {};
  if (role == Qt::TextAlignmentRole) return alignment_of(section);
  if (role != Qt::DisplayRole) return {};
  switch (section) {
    case frame: return tr("Frame");
    case time: return tr("Time");
    case source: return tr("Source");
    case destination: return tr("Destination");
    case client: return tr("Client");
    case type: return tr("Type");
    case details: return tr("Details");
    default: return {};
  }
}

void PacketListModel::restart() {
  beginResetModel();
  const std::shared_ptr<const Index> rows = document_.index();
  reader_ = rows ? std::make_unique<RowReader>(rows) : nullptr;
  rows_ = std::vector<std::uint32_t>();
  scanned_ = 0;
  revision_ = 0;
  forgetLines();
  endResetModel();
}

void PacketListModel::catchUp() {
  if (!reader_) return;
  // A later packet can name the client of an earlier row, or prove a finding about it.
  const std::uint64_t revision = reader_->index().connections_revision() + reader_->index().finding_count();
  if (std::exchange(revision_, revision) != revision && !rows_.empty()) {
    forgetLines();
    Q_EMIT dataChanged(index(0, 0), index(rowCount() - 1, column_count - 1));
  }
  appendNewRows();
}

void PacketListModel::appendNewRows() {
  const Index& all = reader_->index();
  std::vector<std::uint32_t> added;
  for (const std::size_t size = all.size(); scanned_ < size; ++scanned_) {
    if (is_listed(all.entry(scanned_))) added.push_back(static_cast<std::uint32_t>(scanned_));
  }
  if (added.empty()) return;
  beginInsertRows({}, rowCount(), rowCount() + static_cast<int>(added.size()) - 1);
  rows_.insert(rows_.end(), added.begin(), added.end());
  endInsertRows();
}

void PacketListModel::forgetLines() { lines_.assign(cached_lines, {}); }

const PacketListModel::Line& PacketListModel::line(int row) const {
  Line& cached = lines_[static_cast<std::size_t>(row) % cached_lines];
  if (cached.indexRow != indexRow(row)) cached = readLine(indexRow(row));
  return cached;
}

PacketListModel::Line PacketListModel::readLine(std::size_t index_row) const {
  const IndexEntry& entry = reader_->index().entry(index_row);
  Line line;
  line.indexRow = index_row;
  line.cells[frame] = QString::number(entry.frame_number);
  line.cells[time] = to_qt(seconds_text(entry.time - reader_->index().capture_start(), time_decimals));

  const Row* row = reader_->read(index_row);
  if (row == nullptr) {
    line.cells[details] = tr("The file has changed and no longer holds this packet");
    return line;
  }
  line.cells[source] = to_qt(to_string(row->source()));
  line.cells[destination] = to_qt(to_string(row->destination()));
  line.cells[client] = to_qt(row->connection->client_name());
  line.cells[type] = to_qt(type_name(*row));
  line.cells[details] = to_qt(row_details(*row));
  line.severity = row->severity();
  for (const Finding& finding : row->findings.first(std::min(row->findings.size(), most_findings_in_tooltip))) {
    if (!line.findings.isEmpty()) line.findings += u'\n';
    line.findings += tr("%1: %2").arg(to_qt(name_of(finding.severity)), to_qt(finding.message));
  }
  return line;
}

}  // namespace mqttscope::ui
