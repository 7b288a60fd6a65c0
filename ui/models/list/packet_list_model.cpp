#include "ui/models/list/packet_list_model.h"

#include <QJsonArray>

#include "dissector/query/index/row_reader.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"

namespace mqttscope::ui {
namespace {

constexpr std::size_t cached_lines = 256;
constexpr std::size_t most_findings_in_tooltip = 8;
/// Beyond this, a table's height in pixels no longer fits into an int.
constexpr std::size_t most_lines = 50'000'000;

QVariant alignment_of(const ListColumn& column) {
  return static_cast<int>((column.isNumber() ? Qt::AlignRight : Qt::AlignLeft) | Qt::AlignVCenter);
}

std::vector<ListColumn> remembered_columns(const Settings& settings) {
  std::vector<ListColumn> columns;
  for (const QString& name : settings.strings("columns")) {
    if (const std::optional<ListColumn> column = ListColumn::named(name)) columns.push_back(*column);
  }
  return columns.empty() ? ListColumn::defaults() : columns;
}

}  // namespace

PacketListModel::PacketListModel(Workspace& workspace, QObject* parent)
    : QAbstractTableModel(parent),
      workspace_(workspace),
      sorted_(workspace),
      columns_(remembered_columns(workspace.settings())),
      timeFormat_(saved_time_format(workspace.settings())) {
  connect(&sorted_, &SortedRows::cleared, this, &PacketListModel::restart);
  connect(&sorted_, &SortedRows::advanced, this, &PacketListModel::appendLines);
  connect(&sorted_, &SortedRows::reordered, this, [this](bool resorted) {
    appendLines();
    refresh();
    Q_EMIT reordered(resorted);
  });
  connect(&workspace.document(), &Document::advanced, this, &PacketListModel::refreshIfOutdated);
  connect(&workspace.document(), &Document::aboutToBeReplaced, this, [this] { references_.clear(); });
  restart();
  appendLines();
}

PacketListModel::~PacketListModel() = default;

std::optional<int> PacketListModel::lineOf(std::size_t row) const {
  const std::optional<std::size_t> place = sorted_.placeOf(row);
  if (!place || *place >= static_cast<std::size_t>(count_)) return std::nullopt;
  return static_cast<int>(*place);
}

bool PacketListModel::complete() const {
  return !workspace_.shown().busy() &&
         static_cast<std::size_t>(count_) == std::min(workspace_.shown().rows().size(), most_lines);
}

void PacketListModel::setColumns(std::vector<ListColumn> columns) {
  const int before = columnCount();
  const auto after = static_cast<int>(columns.size());
  if (after > before) beginInsertColumns({}, before, after - 1);
  if (after < before) beginRemoveColumns({}, after, before - 1);
  columns_ = std::move(columns);
  lines_.assign(cached_lines, {});
  if (after > before) endInsertColumns();
  if (after < before) endRemoveColumns();
  Q_EMIT headerDataChanged(Qt::Horizontal, 0, after - 1);
  refresh();

  if (sorted_.sorting() && std::ranges::count(columns_, sorted_.sorting()->column) == 0) sorted_.sortBy(std::nullopt);
  QJsonArray names;
  for (const ListColumn& column : columns_) names.append(column.name());
  workspace_.settings().setValue("columns", names);
  Q_EMIT columnsChanged();
}

void PacketListModel::setTimeFormat(TimeFormat format) {
  timeFormat_ = format;
  workspace_.settings().setValue("time_format", to_qt(name_of(format)));
  if (const auto sorting = sorted_.sorting(); sorting && sorting->column.kind() == ListColumn::Kind::time) {
    sorted_.sortBy(std::nullopt);
    sorted_.sortBy(sorting);
  }
  refresh();
  Q_EMIT columnsChanged();
}

void PacketListModel::toggleTimeReference(std::size_t row) {
  if (references_.erase(row) == 0) references_.insert(row);
  refresh();
}

void PacketListModel::clearTimeReferences() {
  references_.clear();
  refresh();
}

int PacketListModel::rowCount(const QModelIndex& parent) const { return parent.isValid() ? 0 : count_; }

int PacketListModel::columnCount(const QModelIndex& parent) const {
  return parent.isValid() ? 0 : static_cast<int>(columns_.size());
}

QVariant PacketListModel::data(const QModelIndex& cell, int role) const {
  // The second can hold while a reset is announced.
  if (!cell.isValid() || static_cast<std::size_t>(cell.row()) >= sorted_.size()) return {};
  switch (role) {
    case Qt::DisplayRole: return line(cell.row()).cells[cell.column()];
    case Qt::TextAlignmentRole: return alignment_of(columns_[static_cast<std::size_t>(cell.column())]);
    case Qt::ToolTipRole: {
      const Line& shown = line(cell.row());
      const bool of_findings = shown.severity && (shown.severity != Severity::note || cell.column() == 0);
      const QString& text = of_findings ? shown.findings : shown.cells[cell.column()];
      return text.isEmpty() ? QVariant() : plain_tooltip(text);
    }
    case Qt::AccessibleDescriptionRole: return line(cell.row()).findings;
    case severity_role: {
      const std::optional<Severity> severity = line(cell.row()).severity;
      return severity ? static_cast<int>(*severity) : QVariant();
    }
    case packet_type_role: {
      const IndexEntry& entry = reader_->index().entry(indexRow(cell.row()));
      return entry.kind == RowKind::packet ? static_cast<int>(entry.type) : QVariant();
    }
    default: return {};
  }
}

QVariant PacketListModel::headerData(int section, Qt::Orientation orientation, int role) const {
  if (orientation != Qt::Horizontal || section < 0 || section >= columnCount()) return {};
  const ListColumn& column = columns_[static_cast<std::size_t>(section)];
  switch (role) {
    case Qt::DisplayRole: return column.title();
    case Qt::ToolTipRole: return plain_tooltip(column.explanation());
    case Qt::TextAlignmentRole: return alignment_of(column);
    default: return {};
  }
}

void PacketListModel::restart() {
  beginResetModel();
  const std::shared_ptr<const Index> rows = workspace_.document().index();
  reader_ = rows ? std::make_unique<RowReader>(rows) : nullptr;
  count_ = 0;

  lines_.assign(cached_lines, {});
  endResetModel();
}

void PacketListModel::appendLines() {
  const int added = static_cast<int>(std::min(sorted_.size(), most_lines)) - count_;
  if (added == 0) return;
  beginInsertRows({}, count_, count_ + added - 1);
  count_ += added;
  endInsertRows();

  if (static_cast<std::size_t>(count_) == most_lines) {
    Q_EMIT workspace_.complain(tr("The list ends after %1 lines. A filter reaches the rest").arg(grouped(most_lines)));
  }
}

/// A later packet can name the client of an earlier row, answer it, or prove a finding about it.
void PacketListModel::refreshIfOutdated() {
  if (!reader_) return;
  const Index& rows = reader_->index();
  const std::uint64_t revision = rows.connections_revision() + rows.finding_count() + rows.size();
  if (std::exchange(revision_, revision) != revision) refresh();
}

void PacketListModel::refresh() {
  lines_.assign(cached_lines, {});
  if (count_ > 0) Q_EMIT dataChanged(index(0, 0), index(count_ - 1, columnCount() - 1));
}

const PacketListModel::Line& PacketListModel::line(int number) const {
  Line& cached = lines_[static_cast<std::size_t>(number) % cached_lines];
  if (const std::size_t row = indexRow(number); cached.indexRow != row) cached = readLine(row);
  return cached;
}

PacketListModel::Line PacketListModel::readLine(std::size_t index_row) const {
  Line line;
  line.indexRow = index_row;
  const Row* row = reader_->read(index_row);
  if (row == nullptr) {
    line.cells.resize(columnCount());
    line.cells.last() = tr("The file has changed and no longer holds this packet");
    return line;
  }
  for (const ListColumn& column : columns_) {
    line.cells << (column.kind() == ListColumn::Kind::time ? timeText(*row) : to_qt(column.text(*row)));
  }
  line.severity = row->severity();
  for (const Finding& finding : row->findings.first(std::min(row->findings.size(), most_findings_in_tooltip))) {
    if (!line.findings.isEmpty()) line.findings += u'\n';
    line.findings += tr("%1: %2").arg(to_qt(name_of(finding.severity)), to_qt(finding.message.text()));
  }
  return line;
}

QString PacketListModel::timeText(const Row& row) const {
  if (row.is_loose()) return {};
  if (references_.contains(row.number)) return tr("*REF*");
  const Index& rows = reader_->index();
  Nanos origin = row.capture_start;
  if (timeFormat_ == TimeFormat::delta_shown) {
    const RowSet& shown = workspace_.shown().rows();
    const std::size_t place = shown.count_below(row.number);
    origin = place > 0 ? rows.entry(shown.at(place - 1)).time : row.frame->time;
  } else if (const auto later = references_.upper_bound(row.number); later != references_.begin()) {
    origin = rows.entry(*std::prev(later)).time;
  }
  return to_qt(format_time(timeFormat_, *row.frame, origin));
}

}  // namespace mqttscope::ui
