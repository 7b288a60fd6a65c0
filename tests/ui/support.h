// Captures to open, and ways to wait for the worker, for the tests of the window.
#pragma once

#include <gmock/gmock.h>

#include <QAbstractItemModel>
#include <QTemporaryDir>
#include <functional>

#include "ui/models/document.h"

// NOLINTNEXTLINE(readability-identifier-naming): GoogleTest's name.
inline void PrintTo(const QString& text, std::ostream* out) { *out << '"' << text.toStdString() << '"'; }

namespace mqttscope::ui {

/// 3.1.1, from the client "dev".
inline const QByteArray connect_packet = QByteArray::fromHex("10 0f 0004 4d515454 04 02 003c 0003 646576");
inline const QByteArray connack_packet = QByteArray::fromHex("20 02 00 00");
inline const QByteArray pingreq_packet = QByteArray::fromHex("c0 00");

std::string sample(const std::string& name);
QByteArray content_of(const std::string& path);
/// A pcap of one connection, with a segment from the client for each piece.
QByteArray capture_of(const QList<QByteArray>& segments, std::uint16_t server_port = 1883);

/// Runs the event loop until the condition holds, or for ten seconds.
[[nodiscard]] bool eventually(const std::function<bool()>& condition);
void load(Document& document, const std::string& path);

inline std::string text_of(const QModelIndex& index) { return index.data().toString().toStdString(); }

class Scratch {
 public:
  std::string path(const QString& name) const { return folder_.filePath(name).toStdString(); }
  std::string write(const QString& name, const QByteArray& content) const;

 private:
  QTemporaryDir folder_;
};

/// A capture that goes on for as long as this lives, so that a test can act in the middle of a load.
class OpenPipe {
 public:
  explicit OpenPipe(const std::string& path);
  OpenPipe(const OpenPipe&) = delete;
  OpenPipe& operator=(const OpenPipe&) = delete;
  ~OpenPipe();

  void write(const QByteArray& bytes) const;

 private:
  int descriptor_ = -1;
};

}  // namespace mqttscope::ui
