#include "ui/views/main_window.h"

#include <QBoxLayout>
#include <QDropEvent>
#include <QFileDialog>
#include <QLabel>
#include <QMenuBar>
#include <QMimeData>
#include <QProgressBar>
#include <QStackedWidget>
#include <QStatusBar>
#include <QToolButton>

#include "capture/live/live_capture.h"
#include "ui/dialogs/capture_dialog.h"
#include "ui/models/document.h"
#include "ui/models/field_tree_model.h"
#include "ui/models/packet_list_model.h"
#include "ui/models/status_text.h"
#include "ui/views/messages.h"
#include "ui/views/packet_list_view.h"
#include "ui/views/packet_pane.h"

namespace mqttscope::ui {
namespace {

constexpr QSize initial_size(1280, 720);
constexpr int progress_steps = 1000;

/// Empty unless the data names a local file.
QString dropped_path(const QMimeData& data) { return data.urls().value(0).toLocalFile(); }

}  // namespace

MainWindow::MainWindow(Document& document, QWidget* parent)
    : QMainWindow(parent),
      document_(document),
      packets_(new PacketListModel(document, this)),
      fields_(new FieldTreeModel(document, this)) {
  createActions();
  createPages();
  createStatusBar();
  setAcceptDrops(true);
  resize(initial_size);
  // After the models, so that they have their rows by then.
  connect(&document, &Document::advanced, this, &MainWindow::showState);
  showState();
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
  if (dropped_path(*event->mimeData()).isEmpty()) return;
  // To accept a move would tell the file manager to delete the file.
  event->setDropAction(Qt::CopyAction);
  event->accept();
}

void MainWindow::dropEvent(QDropEvent* event) {
  const QString path = dropped_path(*event->mimeData());
  if (path.isEmpty()) return;
  event->setDropAction(Qt::CopyAction);
  event->accept();
  openFile(path);
}

void MainWindow::createActions() {
  const auto add = [this](QMenu* menu, const QString& text, const QKeySequence& keys, auto handler) {
    QAction* action = menu->addAction(text);
    action->setShortcut(keys);
    connect(action, &QAction::triggered, this, handler);
    return action;
  };
  // The keys are Wireshark's.
  QMenu* file = menuBar()->addMenu(tr("&File"));
  open_ = add(file, tr("&Open a File\u2026"), Qt::CTRL | Qt::Key_O, &MainWindow::chooseFile);
  close_ = add(file, tr("&Close"), Qt::CTRL | Qt::Key_W, [this] { document_.close(); });
  file->addSeparator();
  add(file, tr("&Quit"), Qt::CTRL | Qt::Key_Q, &MainWindow::close);

  QMenu* go = menuBar()->addMenu(tr("&Go"));
  add(go, tr("&Next Packet"), Qt::CTRL | Qt::Key_Down, [this] { stepPacket(1); });
  add(go, tr("&Previous Packet"), Qt::CTRL | Qt::Key_Up, [this] { stepPacket(-1); });

  QMenu* capture = menuBar()->addMenu(tr("&Capture"));
  capture_ = add(capture, tr("Start a &Capture\u2026"), Qt::CTRL | Qt::Key_K, &MainWindow::chooseInterface);
  stop_ = add(capture, tr("&Stop"), Qt::CTRL | Qt::Key_E, [this] { document_.stop(); });
}

void MainWindow::createPages() {
  messagePage_ = new MessagePage({open_, capture_, stop_});
  notice_ = new NoticeBar;
  list_ = new PacketListView(*packets_);
  connect(list_->selectionModel(), &QItemSelectionModel::currentRowChanged, this, [this](const QModelIndex& current) {
    fields_->showRow(current.isValid() ? std::optional(packets_->indexRow(current.row())) : std::nullopt);
  });

  auto* splitter = new QSplitter(Qt::Vertical);
  splitter->addWidget(list_);
  splitter->addWidget(new PacketPane(*fields_));
  splitter->setChildrenCollapsible(false);
  splitter->setSizes({initial_size.height() * 2 / 5, initial_size.height() * 3 / 5});

  packetPage_ = new QWidget;
  auto* column = new QVBoxLayout(packetPage_);
  column->setContentsMargins({});
  column->setSpacing(0);
  column->addWidget(notice_);
  column->addWidget(splitter, 1);

  pages_ = new QStackedWidget;
  pages_->addWidget(messagePage_);
  pages_->addWidget(packetPage_);
  setCentralWidget(pages_);
}

void MainWindow::createStatusBar() {
  counts_ = new QLabel;
  counts_->setTextFormat(Qt::PlainText);
  counts_->setIndent(4);
  progress_ = new QProgressBar;
  progress_->setAccessibleName(tr("Progress"));
  progress_->setTextVisible(false);
  progress_->setFixedSize(12 * fontMetrics().height(), fontMetrics().height());
  auto* stop = new QToolButton;
  stop->setDefaultAction(stop_);
  connect(stop_, &QAction::enabledChanged, stop, &QToolButton::setVisible);

  // All permanent: an open menu would hide the others.
  statusBar()->addPermanentWidget(counts_, 1);
  statusBar()->addPermanentWidget(progress_);
  statusBar()->addPermanentWidget(stop);
  // The panes stay where they are when the button goes.
  counts_->setMinimumHeight(stop->sizeHint().height());
}

void MainWindow::chooseFile() {
  auto* dialog = new QFileDialog(this, tr("Open a Capture"), lastFolder_);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setFileMode(QFileDialog::ExistingFile);
  // The second star takes in compressed files, and those that tcpdump rotated.
  dialog->setNameFilters({tr("Captures (*.pcap* *.cap*)"), tr("All files (*)")});
  connect(dialog, &QFileDialog::fileSelected, this, &MainWindow::openFile);
  dialog->open();
}

void MainWindow::chooseInterface() {
  if (captureDialog_ == nullptr) {
    captureDialog_ = new CaptureDialog(this);
    connect(captureDialog_, &QDialog::accepted, this, [this] { document_.startCapture(captureDialog_->options()); });
  }
  captureDialog_->open();
}

void MainWindow::openFile(const QString& path) {
  lastFolder_ = QFileInfo(path).absolutePath();
  document_.openFile(QFile::encodeName(path).toStdString());
}

void MainWindow::stepPacket(int step) {
  const QModelIndex next = packets_->index(list_->currentIndex().row() + step, 0);
  if (next.isValid()) list_->setCurrentIndex(next);
}

void MainWindow::showState() {
  const StatusText text(document_);
  const bool busy = document_.busy();
  setWindowTitle(text.windowTitle());
  counts_->setText(text.counts());
  close_->setEnabled(document_.state() != Document::State::closed);
  capture_->setEnabled(!busy || !document_.live());
  stop_->setEnabled(busy);
  list_->setFollowing(document_.live());

  progress_->setVisible(busy);
  // With no maximum, the bar shows activity instead of a share.
  progress_->setMaximum(document_.share() < 0 ? 0 : progress_steps);
  progress_->setValue(qRound(document_.share() * progress_steps));

  if (packets_->rowCount() == 0) {
    messagePage_->setMessage(text.headline(), text.explanation());
    pages_->setCurrentWidget(messagePage_);
    return;
  }
  notice_->setNotice(text.caveatSeverity(), text.caveats());
  if (pages_->currentWidget() != packetPage_) {
    pages_->setCurrentWidget(packetPage_);
    list_->setFocus();
  }
}

}  // namespace mqttscope::ui
