#include "ui/views/window/decoding_commands.h"

#include <QFileDialog>
#include <QInputDialog>

#include "capture/tls/keys.h"
#include "dissector/query/index/row_reader.h"
#include "ui/dialogs/payload_dialog.h"
#include "ui/models/document.h"
#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"

namespace mqttscope::ui {

DecodingCommands::DecodingCommands(Workspace& workspace, QWidget& window)
    : QObject(&window),
      keyLog(make_action(this, tr("Add a TLS &Key Log\u2026"), {}, [this] { chooseKeyLog(); })),
      preSharedKey(make_action(this, tr("Add a Pre-Shared Ke&y\u2026"), {}, [this] { askForPreSharedKey(); })),
      payloads(make_action(this, tr("&Decode Payloads As\u2026"), {Qt::CTRL | Qt::SHIFT | Qt::Key_U},
                           [this] { choosePayloads(); })),
      workspace_(workspace),
      window_(window) {}

void DecodingCommands::restore() {
  chosen_ = PayloadSettings::from(workspace_.settings());
  const std::shared_ptr<const PayloadChoices> given = workspace_.document().options().payloads;
  const bool saved = !chosen_.choices.isEmpty() || !chosen_.descriptorSets.isEmpty();
  if (given) chosen_.append(*given);
  if (saved) apply();
}

void DecodingCommands::chooseKeyLog() {
  const QString capture = QFile::decodeName(workspace_.document().path().c_str());
  auto* dialog =
      new QFileDialog(&window_, tr("Add a TLS Key Log"), capture.isEmpty() ? capture : QFileInfo(capture).path());
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setFileMode(QFileDialog::ExistingFile);
  connect(dialog, &QFileDialog::fileSelected, this, [this](const QString& path) {
    const std::string name = QFile::encodeName(path).toStdString();
    try {
      if (workspace_.document().options().tls_keys->add_file(name)) return useNewKeys();
      Q_EMIT workspace_.complain(to_qt(printable(name) + ": " + std::string(TlsKeys::no_secrets_remark)));
    } catch (const CaptureError& error) {
      Q_EMIT workspace_.complain(to_qt(printable(error.what())));
    }
  });
  dialog->open();
}

void DecodingCommands::askForPreSharedKey() {
  auto* dialog = new QInputDialog(&window_);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setWindowTitle(tr("Add a Pre-Shared Key"));
  dialog->setLabelText(tr("The key in hex. It is kept until the window closes, and never saved."));
  connect(dialog, &QInputDialog::textValueSelected, this, [this](const QString& digits) {
    if (workspace_.document().options().tls_keys->add_psk(digits.trimmed().toStdString())) return useNewKeys();
    Q_EMIT workspace_.complain(tr("A pre-shared key is an even number of hex digits."));
  });
  dialog->open();
}

void DecodingCommands::useNewKeys() {
  const Document& document = workspace_.document();
  if (!document.paths().empty()) return workspace_.reload();
  Q_EMIT workspace_.announce(document.unsaved()
                                 ? tr("The keys apply from now on. Save and reload to decrypt what came before.")
                                 : tr("The keys apply to every capture from now on."));
}

void DecodingCommands::choosePayloads() {
  QString topic;
  if (const std::optional<std::size_t> number = workspace_.currentRow()) {
    RowReader reader(workspace_.document().index());
    if (const Row* row = reader.read(*number)) topic = to_qt(printable(row->topic));
  }
  auto* dialog = new PayloadDialog(chosen_, topic, &window_);
  connect(dialog, &QDialog::accepted, this, [this, dialog] {
    chosen_ = dialog->settings();
    chosen_.save(workspace_.settings());
    apply();
  });
  dialog->open();
}

void DecodingCommands::apply() {
  QStringList problems;
  workspace_.document().setPayloadChoices(chosen_.compile(problems, workspace_.document().options().memory_budget));
  if (!problems.isEmpty()) Q_EMIT workspace_.complain(tr("Decode Payloads As: %1").arg(problems.join(tr("; "))));
}

}  // namespace mqttscope::ui
