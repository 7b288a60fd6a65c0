#include "ui/views/docks/connections_view.h"

#include <QBoxLayout>
#include <QHeaderView>
#include <QLabel>
#include <QLineEdit>

#include "ui/models/docks/connections_model.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/docks/dock_list.h"

namespace mqttscope::ui {
namespace {

/// With tabs between the cells, for a spreadsheet.
QString line_text(const QModelIndex& line) {
  QStringList cells;
  for (int column = 0; column < ConnectionsModel::column_count; ++column) {
    cells += line.siblingAtColumn(column).data().toString();
  }
  return cells.join(u'\t');
}

}  // namespace

ConnectionsView::ConnectionsView(Workspace& workspace, QWidget* parent)
    : QWidget(parent), workspace_(workspace), model_(new ConnectionsModel(workspace.document(), this)) {
  setAccessibleName(tr("Connections"));
  LineActions actions;
  actions.click = [this](const QModelIndex& line) { apply_filter(workspace_, filterOf(line)); };
  actions.copy = [this](const QModelIndex& line) { copy_text(workspace_, line_text(line)); };
  actions.fillMenu = [this](const QModelIndex& line, QMenu& menu) { fillMenu(line, menu); };
  actions.emptyText = [this] {
    if (model_->total() > 0) return tr("No connection matches the search.");
    return empty_text(workspace_.document(), model_->follower(), tr("The capture has no MQTT connections."));
  };
  table_ = new DockTable(tr("Table of connections"), *model_, std::move(actions));
  table_->horizontalHeader()->setSortIndicator(-1, Qt::AscendingOrder);
  table_->horizontalHeader()->setSortIndicatorClearable(true);
  table_->setSortingEnabled(true);
  sizeColumns();

  QLineEdit* search = make_search_box(tr("Search connections"), *table_);
  summary_ = new QLabel;
  auto* top = new QHBoxLayout;
  top->addWidget(search, 1);
  top->addWidget(summary_);
  details_ = new DetailsPane(tr("The selected connection"),
                             tr("Click a connection to filter the packets. Its menu goes to its CONNECT or its end."));
  stack(*this, top, table_, details_);

  follow_while_in_sight(*this, model_->follower());
  connect(search, &QLineEdit::textChanged, model_, &ConnectionsModel::setSearch);
  connect(&model_->follower(), &Follower::delivered, this, &ConnectionsView::showState);
  connect(table_->selectionModel(), &QItemSelectionModel::selectionChanged, this, &ConnectionsView::showState);
}

void ConnectionsView::sizeColumns() {
  const char* const samples[ConnectionsModel::column_count] = {"a-usual-client",
                                                               "client DISCONNECT",
                                                               "0 min 00 s",
                                                               "000,000",
                                                               "000",
                                                               "000,000",
                                                               "000,000",
                                                               "000.0 MiB",
                                                               "0000.000",
                                                               "3.1.1",
                                                               "TCP, proxy",
                                                               "000.000.000.000:00000",
                                                               "000.000.000.000:0000"};
  for (int column = 0; column < ConnectionsModel::column_count; ++column) {
    fit_column(*table_->horizontalHeader(), column, samples[column]);
  }
  // Beside the list, there is room for the first four.
  QHeaderView& header = *table_->horizontalHeader();
  header.moveSection(header.visualIndex(ConnectionsModel::version_column), 1);
  header.moveSection(header.visualIndex(ConnectionsModel::transport_column), 4);
}

QString ConnectionsView::filterOf(const QModelIndex& line) const {
  return QStringLiteral("tcp.stream == %1").arg(model_->connection(line.row())->stream.index);
}

void ConnectionsView::fillMenu(const QModelIndex& line, QMenu& menu) {
  const ConnectionCounts& counts = model_->counts(line.row());
  const std::shared_ptr<const ConnectionInfo> info = model_->connection(line.row());
  const auto add_jump = [&](const QString& text, std::size_t row) {
    menu.addAction(text, this, [this, row] { workspace_.goToRow(row); });
  };
  add_jump(info->connect ? tr("Go to the C&ONNECT") : tr("Go to the &Start"),
           info->connect ? info->connect.row : counts.first_row);
  add_jump(tr("Go to the &End"), counts.end_row);
  menu.addSeparator();
  add_filter_entries(menu, workspace_, filterOf(line));
  if (info->client_id && !info->client_id->empty()) {
    const QString filter = to_qt("mqtt.client == " + filter_string(*info->client_id));
    menu.addAction(tr("Filter to All Connections of This C&lient"), this,
                   [this, filter] { apply_filter(workspace_, filter); });
  }
  menu.addSeparator();
  add_sort_menu(menu, *table_->horizontalHeader());
  menu.addAction(tr("&Copy"), this, [this, text = line_text(line)] { copy_text(workspace_, text); });
}

void ConnectionsView::showState() {
  const auto listed = static_cast<std::size_t>(model_->rowCount());
  QString text = listed == model_->total() ? counted(listed, tr("1 connection"), tr("%1 connections"))
                                           : tr("%1 of %2").arg(grouped(listed), grouped(model_->total()));
  if (model_->follower().behind()) text = tr("%1 so far").arg(text);
  summary_->setText(model_->total() > 0 ? text : QString());
  details_->showText(model_->description(table_->selectedLine()));
  table_->viewport()->update();
}

}  // namespace mqttscope::ui
