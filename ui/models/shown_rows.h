// The rows of a document that pass the display filter, in capture order. They are found off the window's thread.
#pragma once

#include <QElapsedTimer>

#include "dissector/query/filter/filter.h"
#include "dissector/query/index/row_set.h"
#include "ui/models/worker.h"

namespace mqttscope::ui {

class Document;

class ShownRows : public QObject {
  Q_OBJECT

 public:
  explicit ShownRows(const Document& document, QObject* parent = nullptr);

  void setFilter(Filter filter);
  const Filter& filter() const { return filter_; }
  /// Opens, closes, resets and gaps. Packets and junk are always listed.
  void setEventsShown(bool shown);
  bool eventsShown() const { return eventsShown_; }

  /// Copy it to use it on another thread.
  const RowSet& rows() const { return rows_; }
  /// The rows that are left out because a limit kept the filter from deciding.
  const LimitCounts& undecided() const { return undecided_; }
  /// Whether the filter has yet to see some of the rows that the document has now.
  bool busy() const { return worker_.busy() && !rechecking_; }
  bool hasSeen(std::size_t row) const { return row < scanned_; }
  /// The share of the rows that it has seen, from 0 to 1.
  double share() const;

 Q_SIGNALS:
  /// `rows()` is another set now.
  void replaced();
  /// It may have more rows at its end, or `busy()` has changed.
  void advanced();

 private:
  void restart();
  void clear();
  void catchUp();
  void append(const std::vector<std::uint32_t>& found, const LimitCounts& undecided, std::size_t scanned);
  void recheckIfDue();

  const Document& document_;
  Filter filter_;
  bool eventsShown_ = false;
  RowSet rows_;
  LimitCounts undecided_;
  std::size_t scanned_ = 0;
  bool provisional_ = false;  ///< Some rows were judged before the end of the capture was known.
  bool rechecking_ = false;
  QElapsedTimer sinceCheck_;
  qint64 checkPauseMs_ = 0;
  Worker worker_;
};

}  // namespace mqttscope::ui
