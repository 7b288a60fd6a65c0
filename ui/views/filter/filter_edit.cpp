#include "ui/views/filter/filter_edit.h"

#include <QCompleter>
#include <QKeyEvent>
#include <QPainter>
#include <QTreeView>

#include "ui/views/theme.h"

namespace mqttscope::ui {
namespace {

using Kind = CompletionPlace::Kind;

constexpr std::size_t most_completions = 200;
constexpr int lines_in_sight = 12;
constexpr int line_padding = 6;
constexpr int longest_filter = 65536;

bool is_enter(const QKeyEvent& event) { return event.key() == Qt::Key_Return || event.key() == Qt::Key_Enter; }

class LineDelegate : public QStyledItemDelegate {
 public:
  using QStyledItemDelegate::QStyledItemDelegate;

  QSize sizeHint(const QStyleOptionViewItem& option, const QModelIndex& /*cell*/) const override {
    return {0, option.fontMetrics.height() + line_padding};
  }

 protected:
  void initStyleOption(QStyleOptionViewItem* option, const QModelIndex& cell) const override {
    QStyledItemDelegate::initStyleOption(option, cell);
    if (cell.column() == 1) option->palette.setColor(QPalette::Text, muted_text(option->palette));
  }
};

}  // namespace

FilterEdit::FilterEdit(const Document& document, QWidget* parent)
    : QLineEdit(parent),
      seen_(document),
      lines_(new CompletionModel(this)),
      completer_(new QCompleter(lines_, this)),
      list_(new QTreeView) {
  setMaxLength(longest_filter);
  list_->setAccessibleName(tr("Completions"));
  list_->setHeaderHidden(true);
  list_->setRootIsDecorated(false);
  list_->setUniformRowHeights(true);
  list_->setAllColumnsShowFocus(true);
  list_->setEditTriggers(QAbstractItemView::NoEditTriggers);
  list_->setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  completer_->setWidget(this);
  completer_->setPopup(list_);
  list_->setItemDelegate(new LineDelegate(list_));
  completer_->setCompletionMode(QCompleter::UnfilteredPopupCompletion);
  completer_->setMaxVisibleItems(lines_in_sight);
  // After the completer's own filter, so that this one is asked first.
  list_->installEventFilter(this);

  connect(completer_, qOverload<const QString&>(&QCompleter::activated), this, &FilterEdit::take, Qt::QueuedConnection);
  connect(this, &QLineEdit::textEdited, this, [this] { complete(false); });
  connect(&seen_, &SeenValues::changed, this, [this] {
    if (place_.kind != Kind::value || !place_.field || !hasFocus() || !chosen().isEmpty()) return;
    seen_.request(*place_.field, place_.typed);
    showCompletions();
  });
  connect(this, &QLineEdit::cursorPositionChanged, this, [this] {
    // Without an edit, the place that the list was made for is no longer the cursor's.
    const std::size_t cursor = text().left(cursorPosition()).toStdString().size();
    if (!wholeFilters_ && cursor != place_.start + place_.typed.size() &&
        cursor != place_.start + place_.typed.size() + 1) {
      dismiss();
    }
  });
}

int FilterEdit::charactersIn(std::size_t bytes) const {
  return static_cast<int>(QString::fromUtf8(text().toUtf8().left(static_cast<qsizetype>(bytes))).size());
}

void FilterEdit::markMistake(int start, int length) {
  mistakeStart_ = start;
  mistakeLength_ = length;
  update();
}

void FilterEdit::offerFilters(const QStringList& filters) {
  dismiss();
  wholeFilters_ = true;
  std::vector<Completion> lines;
  for (const QString& filter : filters) lines.push_back({filter.toStdString(), {}});
  showLines(std::move(lines), 0);
}

void FilterEdit::complete(bool asked) {
  wholeFilters_ = false;
  place_ = completion_place(text().toStdString(), text().left(cursorPosition()).toStdString().size());
  if (!asked && place_.kind == Kind::field && place_.typed.empty()) return dismiss();
  // The values are on their way while the operator is typed.
  if (place_.field) seen_.request(*place_.field, place_.kind == Kind::value ? place_.typed : "");
  showCompletions();
}

void FilterEdit::showCompletions() {
  std::vector<Completion> lines = completions(place_, seen_.values(), most_completions);
  if (lines.size() == 1 && lines[0].text == place_.typed) lines.clear();
  const int typed_width = fontMetrics().horizontalAdvance(to_qt(place_.typed));
  showLines(std::move(lines), std::max(0, cursorRect().left() - typed_width));
}

void FilterEdit::showLines(std::vector<Completion> lines, int left) {
  if (lines.empty()) return list_->hide();
  const QFontMetrics metrics = list_->fontMetrics();
  const int gap = 2 * metrics.height();
  std::size_t text_size = 0;
  std::size_t label_size = 0;
  int text_width = 0;
  int label_width = 0;
  // Measuring is slow, so only the lines that could be the widest are measured.
  for (const Completion& line : lines) {
    if (line.text.size() + 2 > text_size)
      text_width = std::max(text_width, metrics.horizontalAdvance(to_qt(line.text)));
    if (line.label.size() > label_size) label_width = metrics.horizontalAdvance(to_qt(line.label));
    text_size = std::max(text_size, line.text.size());
    label_size = std::max(label_size, line.label.size());
  }
  lines_->setLines(std::move(lines));
  const int list_width = wholeFilters_ ? width() : std::min(width(), text_width + label_width + 2 * gap);
  list_->setColumnHidden(1, label_width == 0);
  list_->setColumnWidth(0, std::min(text_width + gap, list_width - gap));
  completer_->complete(QRect(std::min(left, width() - list_width), 0, list_width, height()));
}

QString FilterEdit::chosen() const {
  if (!list_->isVisible()) return {};
  return list_->selectionModel()->selectedIndexes().value(0).siblingAtColumn(0).data().toString();
}

void FilterEdit::take(const QString& line) {
  const CompletionPlace place = place_;
  const bool whole = wholeFilters_;
  dismiss();
  if (whole) {
    setText(line);
    Q_EMIT submitted();
    return;
  }
  const bool goes_on = place.kind != Kind::value && !line.endsWith(u'(') && !line.endsWith(u'{');
  setCursorPosition(charactersIn(place.start));
  cursorForward(true, charactersIn(place.end) - charactersIn(place.start));
  insert(goes_on ? line + u' ' : line);
  if (place.kind == Kind::value) dismiss();
}

void FilterEdit::dismiss() {
  place_ = {};
  wholeFilters_ = false;
  list_->hide();
}

bool FilterEdit::eventFilter(QObject* watched, QEvent* event) {
  if (watched != list_ || event->type() != QEvent::KeyPress) return QLineEdit::eventFilter(watched, event);
  const auto& key = static_cast<const QKeyEvent&>(*event);
  const QString line = chosen();
  if (key.key() == Qt::Key_Escape) {
    dismiss();
  } else if (key.key() == Qt::Key_Tab) {
    take(line.isEmpty() ? lines_->index(0, 0).data().toString() : line);
  } else if (is_enter(key)) {
    // A chosen field or operator is only the start of a comparison.
    const bool finished = line.isEmpty() || place_.kind == Kind::value;
    if (!line.isEmpty()) take(line);
    if (!finished) return true;
    dismiss();
    Q_EMIT submitted();
  } else {
    return false;
  }
  return true;
}

void FilterEdit::keyPressEvent(QKeyEvent* event) {
  const bool down = event->key() == Qt::Key_Down;
  if (is_enter(*event)) {
    dismiss();
    Q_EMIT submitted();
  } else if (down && (text().isEmpty() || event->modifiers() == Qt::AltModifier)) {
    Q_EMIT historyWanted();
  } else if (down || event->keyCombination() == (Qt::CTRL | Qt::Key_Space)) {
    complete(true);
  } else if (event->key() == Qt::Key_Escape) {
    dismiss();
    Q_EMIT escaped();
  } else {
    QLineEdit::keyPressEvent(event);
  }
}

void FilterEdit::paintEvent(QPaintEvent* event) {
  QLineEdit::paintEvent(event);
  if (mistakeStart_ < 0) return;
  const QFontMetricsF metrics(font());
  const auto advance = [&](int characters) { return metrics.horizontalAdvance(text().left(characters)); };
  // Only the cursor tells how far the text is scrolled.
  const qreal origin = cursorRect().center().x() + 1 - advance(cursorPosition());
  const qreal start = origin + advance(mistakeStart_);
  const qreal end = std::max(origin + advance(mistakeStart_ + mistakeLength_), start + metrics.averageCharWidth());
  const qreal base = (height() + metrics.height()) / 2 - 1;
  const int margin = height();
  QPolygonF wave;
  for (int x = std::max(qRound(start), margin); x <= std::min(qRound(end), width() - margin); x += 2) {
    wave << QPointF(x, base + (wave.size() % 2 == 0 ? 1 : -1));
  }
  QPainter painter(this);
  painter.setRenderHint(QPainter::Antialiasing);
  painter.setPen(QPen(severity_color(Severity::error, palette()), 1.2));
  painter.drawPolyline(wave);
}

}  // namespace mqttscope::ui
