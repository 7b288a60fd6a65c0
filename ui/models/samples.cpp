#include "ui/models/samples.h"

#include <QCoreApplication>
#include <QDir>
#include <QRegularExpression>

namespace mqttscope::ui {

QList<Sample> installed_samples() {
  const QDir folder(
      QDir::cleanPath(QCoreApplication::applicationDirPath() + QStringLiteral("/../share/mqttscope/samples")));
  QFile readme(folder.filePath(QStringLiteral("README.md")));
  if (!readme.open(QIODevice::ReadOnly | QIODevice::Text)) return {};
  const QRegularExpression table_line(QStringLiteral(R"(^\| `([^`]+)` \| (.+) \|$)"),
                                      QRegularExpression::MultilineOption);
  QList<Sample> samples;
  for (const QRegularExpressionMatch& line : table_line.globalMatch(QString::fromUtf8(readme.readAll()))) {
    if (folder.exists(line.captured(1)))
      samples.append({folder.filePath(line.captured(1)), line.captured(2).remove(u'`')});
  }
  return samples;
}

}  // namespace mqttscope::ui
