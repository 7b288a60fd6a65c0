#include "ui/views/ladder/ladder_view.h"

#include <QBoxLayout>
#include <QContextMenuEvent>
#include <QMenu>
#include <QScrollBar>

#include "ui/dialogs/export_task.h"
#include "ui/models/document.h"
#include "ui/models/workspace.h"
#include "ui/views/actions.h"
#include "ui/views/docks/dock_parts.h"
#include "ui/views/filter/bar_parts.h"
#include "ui/views/ladder/ladder_files.h"

namespace mqttscope::ui {

LadderView::LadderView(Workspace& workspace, QWidget* parent)
    : QWidget(parent),
      workspace_(workspace),
      canvas_(new LadderCanvas(workspace)),
      heading_(new RemarkLabel),
      back_(glyph_button("M20 12H5M11 6l-6 6 6 6", tr("Back to the shown packets"))),
      save_(glyph_button("M12 4v11M7 10l5 5 5-5M5 20h14", tr("Save the ladder"))),
      remarks_(new DetailsPane(tr("About the message"), {})),
      task_(new ExportTask(workspace, this)) {
  setFocusProxy(canvas_);
  auto* line = new QHBoxLayout;
  line->setContentsMargins(2, 1, 2, 1);
  line->addWidget(back_);
  line->addWidget(heading_, 1);
  line->addWidget(save_);
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins({});
  column->setSpacing(0);
  column->addLayout(line);
  column->addWidget(canvas_, 1);
  column->addWidget(remarks_);
  remarks_->hide();
  back_->hide();

  connect(back_, &QToolButton::clicked, this, &LadderView::followShownRows);
  connect(save_, &QToolButton::clicked, this, [this] { popUp(save_->mapToGlobal(save_->rect().bottomLeft()), false); });
  connect(&workspace.document(), &Document::aboutToBeReplaced, this, &LadderView::followShownRows);
  connect(&workspace.shown(), &ShownRows::advanced, this, &LadderView::updateHeading);
  connect(&workspace.shown(), &ShownRows::replaced, this, &LadderView::updateHeading);
  updateHeading();
}

void LadderView::showRows(RowSet rows, const QString& caption, std::unordered_map<std::size_t, QString> notes) {
  caption_ = caption;
  canvas_->setRows(std::move(rows), std::move(notes));
  back_->show();
  updateHeading();
}

void LadderView::showRemarks(const QString& text) {
  remarks_->showText(text);
  remarks_->show();
}

void LadderView::followShownRows() {
  remarks_->hide();
  caption_.clear();
  canvas_->setRows(std::nullopt, {});
  back_->hide();
  updateHeading();
}

void LadderView::updateHeading() {
  const std::size_t count = canvas_->rows().size();
  const QString rows = count == 0 ? QString() : counted(count, tr("1 row"), tr("%1 rows"));
  heading_->say(caption_.isEmpty() ? rows : caption_);
  save_->setEnabled(count > 0);
}

void LadderView::contextMenuEvent(QContextMenuEvent* event) {
  if (canvas_->rows().size() > 0) popUp(event->globalPos(), true);
}

void LadderView::popUp(const QPoint& place, bool with_filters) {
  QMenu* menu = make_menu(*this);
  if (with_filters) {
    QMenu* only = menu->addMenu(tr("Show &Only"));
    for (const LadderLane& lane : canvas_->picture().lanes) canvas_->addFilters(*only, lane);
    menu->addSeparator();
  }
  menu->addAction(tr("Save as &PNG\u2026"), this, [this] { save(LadderFormat::png, QStringLiteral("png")); });
  menu->addAction(tr("Save as &SVG\u2026"), this, [this] { save(LadderFormat::svg, QStringLiteral("svg")); });
  menu->addAction(tr("Save as &Mermaid\u2026"), this, [this] { save(LadderFormat::mermaid, QStringLiteral("mmd")); });
  if (canvas_->rows().size() > most_saved_rows) {
    menu->addSeparator();
    menu->addAction(tr("A file holds %1 rows, from the first in sight").arg(most_saved_rows))->setEnabled(false);
  }
  menu->popup(place);
}

void LadderView::save(LadderFormat format, const QString& suffix) {
  const RowSet& rows = canvas_->rows();
  if (rows.size() == 0) return;
  const std::size_t count = std::min(rows.size(), most_saved_rows);
  const std::size_t first =
      std::min(static_cast<std::size_t>(canvas_->verticalScrollBar()->value()), rows.size() - count);
  RowSet saved;
  for (std::size_t place = first; place < first + count; ++place) saved.add(rows.at(place));

  const Document& document = workspace_.document();
  const LadderFile file{format,
                        {document.index(), document.paths(), document.options(), {}, std::move(saved), true},
                        canvas_->notes(),
                        caption_,
                        canvas_->picture(),
                        palette(),
                        font()};
  const QString summary = count == rows.size()
                              ? tr("Saved the ladder")
                              : tr("Saved %1 of the ladder's %2 rows").arg(grouped(count), grouped(rows.size()));
  task_->askAndRun(tr("Save the Ladder"), suffix,
                   [file, summary](const std::string& target, const ExportProgress& progress) {
                     file.write(target, progress);
                     return ExportTask::Outcome{summary};
                   });
}

}  // namespace mqttscope::ui
