#include "ui/views/docks/dock_parts.h"

#include <QApplication>
#include <QBoxLayout>
#include <QClipboard>
#include <QHeaderView>
#include <QKeyEvent>
#include <QLineEdit>
#include <QMenu>

#include "ui/models/docks/follower.h"
#include "ui/models/document.h"
#include "ui/models/workspace.h"

namespace mqttscope::ui {
namespace {

struct DockParts {
  Q_DECLARE_TR_FUNCTIONS(DockParts)
};

/// Sees a widget's events first, and keeps those for which the function gives true.
class Watcher : public QObject {
 public:
  Watcher(QWidget& widget, std::function<bool(QEvent&)> see) : QObject(&widget), see_(std::move(see)) {
    widget.installEventFilter(this);
  }
  bool eventFilter(QObject* /*watched*/, QEvent* event) override { return see_(*event); }

 private:
  std::function<bool(QEvent&)> see_;
};

}  // namespace

void follow_while_in_sight(QWidget& view, Follower& follower) {
  // A dock behind another's tab is not hidden, but moved out of its window. Being painted is the sign of its return.
  follower.setWanted([&view] { return !view.visibleRegion().isEmpty() && !view.window()->isMinimized(); });
  new Watcher(view, [&follower](const QEvent& event) {
    if (event.type() == QEvent::Paint) follower.wake();
    return false;
  });
}

QString empty_text(const Document& document, const Follower& follower, const QString& none) {
  if (document.state() == Document::State::closed) return DockParts::tr("Open a capture, or start one.");
  if (follower.behind()) return DockParts::tr("Counting…");
  return document.busy() ? DockParts::tr("Nothing so far.") : none;
}

QLineEdit* make_search_box(const QString& name, QWidget& list) {
  auto* box = new QLineEdit;
  box->setAccessibleName(name);
  box->setPlaceholderText(name);
  box->setClearButtonEnabled(true);
  for (QWidget* button : box->findChildren<QWidget*>()) button->setAccessibleName(DockParts::tr("Clear the search"));
  new Watcher(*box, [box, &list](QEvent& event) {
    if (event.type() != QEvent::KeyPress && event.type() != QEvent::ShortcutOverride) return false;
    const int key = static_cast<QKeyEvent&>(event).key();
    const bool clears = key == Qt::Key_Escape && !box->text().isEmpty();
    if (!clears && key != Qt::Key_Down && key != Qt::Key_Return && key != Qt::Key_Enter) return false;
    event.accept();
    if (event.type() == QEvent::KeyPress) clears ? box->clear() : list.setFocus(Qt::TabFocusReason);
    return true;
  });
  return box;
}

void stack(QWidget& view, QLayout* top, QWidget* list, QWidget* details) {
  auto* layout = new QVBoxLayout(&view);
  layout->setContentsMargins({});
  layout->setSpacing(0);
  top->setContentsMargins(6, 5, 6, 5);
  top->setSpacing(5);
  layout->addLayout(top);
  auto* body = new QBoxLayout(QBoxLayout::TopToBottom);
  layout->addLayout(body, 1);
  body->addWidget(list, 3);
  body->addWidget(details);
  new Watcher(view, [&view, body, details](const QEvent& event) {
    if (event.type() != QEvent::Resize) return false;
    const bool wide = view.width() > std::max(2 * view.height(), 45 * view.fontMetrics().height());
    body->setDirection(wide ? QBoxLayout::LeftToRight : QBoxLayout::TopToBottom);
    body->setStretch(1, wide ? 1 : 0);
    details->setSizePolicy(QSizePolicy::Preferred, wide ? QSizePolicy::Ignored : QSizePolicy::Maximum);
    details->updateGeometry();
    return false;
  });
  view.setFocusProxy(list);
}

void add_filter_entries(QMenu& menu, Workspace& workspace, const QString& filter) {
  menu.addAction(DockParts::tr("&Apply as Filter"), &workspace,
                 [&workspace, filter] { apply_filter(workspace, filter); });
  menu.addAction(DockParts::tr("&Prepare as Filter"), &workspace,
                 [&workspace, filter] { Q_EMIT workspace.prepareFilter(filter); });
}

void add_sort_menu(QMenu& menu, QHeaderView& header) {
  QMenu* columns = menu.addMenu(DockParts::tr("Sort &By"));
  for (int column = 0; column < header.count(); ++column) {
    const bool sorted = header.sortIndicatorSection() == column;
    const auto order =
        sorted && header.sortIndicatorOrder() == Qt::AscendingOrder ? Qt::DescendingOrder : Qt::AscendingOrder;
    QAction* action = columns->addAction(header.model()->headerData(column, Qt::Horizontal).toString(), &header,
                                         [&header, column, order] { header.setSortIndicator(column, order); });
    action->setCheckable(true);
    action->setChecked(sorted);
  }
}

void fit_column(QHeaderView& header, int column, const char* sample) {
  // The space of a line's height is for the sort indicator.
  const QString title = header.model()->headerData(column, Qt::Horizontal).toString();
  header.resizeSection(column, header.fontMetrics().horizontalAdvance(title) + header.fontMetrics().height() + 4);
  widen_column(header, column, QString::fromLatin1(sample));
}

void widen_column(QHeaderView& header, int column, const QString& text) {
  const int width = header.fontMetrics().horizontalAdvance(text) + 10;
  if (width > header.sectionSize(column)) header.resizeSection(column, width);
}

void apply_filter(Workspace& workspace, const QString& filter) {
  if (!filter.isEmpty() && filter != workspace.filterText()) workspace.setFilter(filter);
}

void copy_text(Workspace& workspace, const QString& text) {
  if (text.isEmpty()) return;
  QApplication::clipboard()->setText(text);
  Q_EMIT workspace.announce(DockParts::tr("Copied"));
}

DetailsPane::DetailsPane(const QString& name, const QString& hint) : QPlainTextEdit(hint), hint_(hint) {
  setAccessibleName(name);
  setReadOnly(true);
  setTabChangesFocus(true);
  setTextInteractionFlags(Qt::TextSelectableByMouse | Qt::TextSelectableByKeyboard);
  setFrameShape(QFrame::NoFrame);
  viewport()->setAutoFillBackground(false);
  setSizePolicy(QSizePolicy::Preferred, QSizePolicy::Maximum);
}

void DetailsPane::showText(const QString& text) {
  const QString& wanted = text.isEmpty() ? hint_ : text;
  if (wanted != toPlainText()) setPlainText(wanted);
}

QSize DetailsPane::sizeHint() const {
  // A flat dock needs its height for the list.
  const bool flat = parentWidget() != nullptr && parentWidget()->height() < 22 * fontMetrics().lineSpacing();
  return {0, (flat ? 2 : 5) * (fontMetrics().lineSpacing() + 1) + 10};
}

bool DetailsPane::event(QEvent* event) {
  if (event->type() == QEvent::ShortcutOverride && static_cast<QKeyEvent*>(event)->matches(QKeySequence::Copy)) {
    event->accept();
    return true;
  }
  return QPlainTextEdit::event(event);
}

}  // namespace mqttscope::ui
