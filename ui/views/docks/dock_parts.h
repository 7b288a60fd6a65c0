// The pieces that the docked views have in common.
#pragma once

#include <QPlainTextEdit>

class QHeaderView;
class QLineEdit;
class QMenu;

namespace mqttscope::ui {

class Document;
class Follower;
class Workspace;

/// Lets the follower count only while some of the view is on the screen.
void follow_while_in_sight(QWidget& view, Follower& follower);

/// What an empty view says: `none` once the whole capture has been counted.
QString empty_text(const Document& document, const Follower& follower, const QString& none);

/// Down and Enter go on to the list, and Escape empties the box.
QLineEdit* make_search_box(const QString& name, QWidget& list);
/// One above the other. In a wide, flat dock the details move beside the list.
void stack(QWidget& view, QLayout* top, QWidget* list, QWidget* details);

void add_filter_entries(QMenu& menu, Workspace& workspace, const QString& filter);
/// A header cannot be reached by keyboard.
void add_sort_menu(QMenu& menu, QHeaderView& header);

/// Wide enough for its title and for the sample.
void fit_column(QHeaderView& header, int column, const char* sample);
/// Makes room for the text, if there is too little.
void widen_column(QHeaderView& header, int column, const QString& text);

/// Unless it is empty, or in force already.
void apply_filter(Workspace& workspace, const QString& filter);
void copy_text(Workspace& workspace, const QString& text);

/// Words on the selected line. Its height is fixed, so that the list does not move under the pointer.
class DetailsPane : public QPlainTextEdit {
 public:
  DetailsPane(const QString& name, const QString& hint);

  /// No text brings back the hint. Leaves the reader's selection alone if the text is the same.
  void showText(const QString& text);
  QSize sizeHint() const override;
  QSize minimumSizeHint() const override { return {0, fontMetrics().lineSpacing()}; }

 protected:
  bool event(QEvent* event) override;

 private:
  QString hint_;
};

}  // namespace mqttscope::ui
