#include "ui/views/packet/byte_actions.h"

#include <QApplication>
#include <QClipboard>
#include <QFileDialog>
#include <QMenu>

#include "capture/file/output_file.h"
#include "dissector/base/text/escape.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/status_text.h"
#include "ui/models/workspace.h"
#include "ui/views/packet/byte_tabs.h"
#include "ui/views/packet/byte_view.h"

namespace mqttscope::ui {
namespace {

/// As text they take up to twelve times the room, and the window waits for the clipboard.
constexpr std::size_t most_bytes_copied = mib;

}  // namespace

ByteActions::ByteActions(Workspace& workspace, ByteTabs& tabs, QWidget& owner)
    : QObject(&owner), workspace_(workspace), tabs_(tabs), owner_(owner) {
  auto* formats = new QMenu(tr("Copy &Bytes"), &owner);
  for (const auto& [text, how] : {
           std::pair(tr("As a &Hex Stream"), ByteFormat::hex_stream),
           std::pair(tr("As a Hex &Dump"), ByteFormat::hex_dump),
           std::pair(tr("As a &C Array"), ByteFormat::c_array),
           std::pair(tr("As &Text"), ByteFormat::text),
       }) {
    formats->addAction(text, this, [this, format = how] { copy(format); });
  }
  auto* save = new QAction(tr("Sa&ve Bytes\u2026"), this);
  save->setShortcut(Qt::CTRL | Qt::SHIFT | Qt::Key_X);
  save->setShortcutVisibleInContextMenu(true);
  connect(save, &QAction::triggered, this, &ByteActions::chooseFile);
  owner.addAction(save);
  edit_ = {formats->menuAction(), save};

  auto* menu = new QMenu(&owner);
  QAction* subject = menu->addAction(QString());
  subject->setEnabled(false);
  menu->addSeparator();
  menu->addActions(edit_);
  menu->addSeparator();
  menu->addAction(tr("Select &All"), this, [this] { tabs_.currentView().selectAll(); });
  connect(&tabs, &ByteTabs::menuRequested, this, [this, menu, subject](QPoint place) {
    const QString count = StatusText::byteCount(chosen().size());
    subject->setText(tabs_.currentView().selection().empty() ? tr("All %1").arg(count) : tr("%1 selected").arg(count));
    menu->popup(place);
  });
  connect(&tabs, &ByteTabs::copyRequested, this, [this] { copy(ByteFormat::hex_stream); });
}

void ByteActions::setEnabled(bool enabled) {
  for (QAction* action : std::as_const(edit_)) action->setEnabled(enabled);
}

bool ByteActions::fitsClipboard(std::size_t bytes, Workspace& workspace) {
  if (bytes <= most_bytes_copied) return true;
  Q_EMIT workspace.complain(tr("%1 are too many for the clipboard. Use Save Bytes to write them to a file.")
                                .arg(StatusText::byteCount(bytes)));
  return false;
}

Bytes ByteActions::chosen() const {
  const ByteView& view = tabs_.currentView();
  const ByteRange range = view.selection();
  return range.empty() ? view.bytes() : view.bytes().subspan(range.offset, range.length);
}

void ByteActions::copy(ByteFormat format) {
  const Bytes bytes = chosen();
  if (bytes.empty() || !fitsClipboard(bytes.size(), workspace_)) return;
  QApplication::clipboard()->setText(to_qt(byte_text(bytes, format, tabs_.currentView().selection().offset)));
  Q_EMIT workspace_.announce(tr("Copied %1").arg(StatusText::byteCount(bytes.size())));
}

void ByteActions::chooseFile() {
  const Bytes bytes = chosen();
  auto* dialog = new QFileDialog(&owner_, tr("Save %1").arg(StatusText::byteCount(bytes.size())));
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setAcceptMode(QFileDialog::AcceptSave);
  dialog->selectFile(tr("bytes.bin"));
  // A live capture may show another row by the time that the dialog is answered.
  connect(dialog, &QFileDialog::fileSelected, this,
          [this, bytes, keeper = tabs_.currentView().details()](const QString& path) { save(path, keeper, bytes); });
  dialog->open();
}

void ByteActions::save(const QString& path, std::shared_ptr<const void> keeper, Bytes bytes) {
  worker_.start(
      [this, path, keeper = std::move(keeper), bytes, inputs = workspace_.document().paths()](const Worker::Job& job) {
        const std::string name = QFile::encodeName(path).toStdString();
        try {
          OutputFile file(name, OutputFile::Content::other, inputs);
          file.write(bytes);
          file.commit();
          job.finish([this, size = bytes.size(), shown = to_qt(printable(name))] {
            Q_EMIT workspace_.announce(tr("Saved %1 to %2").arg(StatusText::byteCount(size), shown));
          });
        } catch (const std::exception& error) {
          job.finish([this, reason = to_qt(printable(error.what()))] {
            Q_EMIT workspace_.complain(tr("The bytes were not saved: %1").arg(reason));
          });
        }
      });
}

}  // namespace mqttscope::ui
