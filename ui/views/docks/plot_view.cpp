#include "ui/views/docks/plot_view.h"

#include <QBoxLayout>
#include <QLabel>
#include <QLineEdit>

#include "ui/models/plain_text.h"
#include "ui/models/workspace.h"
#include "ui/views/docks/dock_parts.h"
#include "ui/views/docks/plot_canvas.h"

namespace mqttscope::ui {
namespace {

QString shown_topic(const QString& topic) { return to_qt(printable(topic.toStdString())); }

}  // namespace

PlotView::PlotView(Workspace& workspace, QWidget* parent)
    : QWidget(parent),
      model_(new PlotModel(workspace.document(), this)),
      topic_(makeBox(tr("Topic to plot"))),
      value_(makeBox(tr("Value to plot"))) {
  setAccessibleName(tr("Plot"));
  auto* canvas = new PlotCanvas(workspace, *model_);
  topic_->setPlaceholderText(tr("plant/+/temp"));
  auto* boxes = new QHBoxLayout;
  boxes->setContentsMargins(6, 2, 6, 2);
  boxes->setSpacing(6);
  for (const auto& [title, box] : {std::pair(tr("Topic"), topic_), std::pair(tr("Value"), value_)}) {
    boxes->addWidget(new QLabel(title));
    boxes->addWidget(box);
  }
  auto* column = new QVBoxLayout(this);
  column->setContentsMargins({});
  column->setSpacing(0);
  column->addLayout(boxes);
  column->addWidget(canvas, 1);
  setFocusProxy(canvas);

  const auto hint = [this] {
    value_->setPlaceholderText(model_->valueName().isEmpty() ? tr("The first number, or a path like json.temp")
                                                             : model_->valueName());
  };
  connect(model_, &PlotModel::changed, this, hint);
  hint();
  connect(&workspace, &Workspace::plot, this, [this](const QString& topic_filter, const QString& value) {
    exactTopic_ = topic_filter;
    topic_->setText(shown_topic(topic_filter));
    value_->setText(value);
    model_->plot(topic_filter, value);
  });
  follow_while_in_sight(*canvas, model_->follower());
}

QLineEdit* PlotView::makeBox(const QString& name) {
  auto* box = new QLineEdit;
  box->setAccessibleName(name);
  connect(box, &QLineEdit::returnPressed, this, [this] {
    const bool edited = topic_->text() != shown_topic(exactTopic_);
    model_->plot(edited ? topic_->text() : exactTopic_, value_->text());
  });
  return box;
}

}  // namespace mqttscope::ui
